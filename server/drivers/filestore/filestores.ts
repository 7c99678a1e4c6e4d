import { rm } from "node:fs/promises";
import { buffer } from "node:stream/consumers";
import { awaitAll } from "../../support/async.ts";
import { hasCode } from "../../support/errors.ts";
import type { Mount, MountSource, Runtime } from "../runtime/runtime.ts";
import { type FilestoreOptions, FilestoreVolume } from "./filestore-volume.ts";

export type FilestoreMode = "overlay" | "hardlink";

const PARTS = ["files", "data"] as const;
type Part = (typeof PARTS)[number];
type FilestoreMounts = Record<Part, MountSource>;

/** The template that a filestore is based on, and how it shares the template's files. */
export interface FilestoreBase {
  templateId: string;
  mode: FilestoreMode;
}

interface Filestore {
  id: string;
  base: FilestoreBase | null;
}

/**
 * Files live in one volume, so the service needs no root and no access to the engine's disk:
 *
 *     templates/<id>/               never changed
 *     instances/<id>/files/         the overlay's upper layer, or hard links to the template
 *     instances/<id>/data/          the rest of Odoo's data directory, such as sessions
 *     instances/<id>/snapshots/<id> hard links to files/; Odoo never rewrites a stored file
 */
export class Filestores {
  private readonly volume: FilestoreVolume;

  constructor(
    private readonly runtime: Pick<Runtime, "containers" | "volumes">,
    private readonly options: FilestoreOptions,
  ) {
    this.volume = new FilestoreVolume(runtime, options);
  }

  async supportsOverlay(): Promise<boolean> {
    const id = "probe";
    await this.volume.run("mkdir -p templates/probe");
    try {
      const { files } = await this.create(id, { templateId: id, mode: "overlay" }, "0:0");
      await this.volume.run("touch /probe/written", [], [{ ...files, target: "/probe" }]);
      return true;
    } catch (error) {
      if (hasCode(error, "EngineError") && /mount/i.test(String(error))) return false;
      throw error;
    } finally {
      await this.remove(id);
      await this.removeTemplate(id);
    }
  }

  async create(id: string, base: FilestoreBase | null, owner: string): Promise<FilestoreMounts> {
    const linkFrom = base?.mode === "hardlink" ? base.templateId : "";
    await this.volume.run(
      `mkdir -p "instances/$1"; cd "instances/$1"; mkdir -p files work data/filestore snapshots
       if [ -n "$3" ]; then
         # Linked files are shared with the template, so Odoo may remove them but not write to them.
         find "/layers/templates/$3" -type f -perm /222 -exec chown 0:0 {} + -exec chmod 444 {} +
         cp -al "/layers/templates/$3/." files
       fi
       chown "$2" files data data/filestore && chmod 777 files`,
      [id, owner, linkFrom],
    );
    return this.ensureVolumes(id, base);
  }

  /** Volumes only point into the layers, so one that was pruned can be made again with nothing lost. */
  async ensureVolumes(id: string, base: FilestoreBase | null): Promise<FilestoreMounts> {
    const { volumes } = this.runtime;
    const folder = (part: Part): Promise<MountSource> =>
      volumes.ensureFolder(this.volumeName(id, part), { volume: this.volume.name, subpath: `instances/${id}/${part}` });
    const overlay = async ({ templateId }: FilestoreBase): Promise<MountSource> => {
      const [source, layers] = [this.volumeName(id, "files"), await this.volume.path()];
      const [lower, own] = [`${layers}/templates/${templateId}`, `${layers}/instances/${id}`];
      await volumes.ensure(source, { kind: "overlay", lower, upper: `${own}/files`, work: `${own}/work` });
      return { kind: "volume", source };
    };
    const [files, data] = await awaitAll(base?.mode === "overlay" ? overlay(base) : folder("files"), folder("data"));
    return { files, data };
  }

  /** Changes the owner for an image whose Odoo user has another id. The template is never touched. */
  async changeOwner(id: string, owner: string): Promise<void> {
    await this.volume.run(`cd "instances/$1" && chown -R "$2" data && find files ! -uid 0 -exec chown -h "$2" {} +`, [
      id,
      owner,
    ]);
  }

  async remove(id: string): Promise<void> {
    for (const part of PARTS) await this.runtime.volumes.remove(this.volumeName(id, part));
    await this.volume.run('rm -rf "instances/$1"', [id]);
  }

  /**
   * Turns an instance's files into a template. They become writable by all, so that any image's Odoo user can use them
   * without a chown, which would copy every file into the overlay.
   */
  async convertToTemplate(id: string): Promise<void> {
    await this.volume.run(
      `mkdir -p templates; rm -rf "instances/$1/files/checklist"
       # A file with more links is an older template's too, and keeps the mode it has there.
       find "instances/$1/files" \\( -type d -o -type f -links 1 \\) -exec chmod a+rwX {} +
       mv -T "instances/$1/files" "templates/$1"`,
      [id],
    );
  }

  /** Gives a new instance the files that another sees. Those of the template are linked, the rest copied. */
  async copy(source: Filestore, id: string): Promise<void> {
    const mounts = await this.sourceMounts(source);
    await this.volume.run(
      `cd "instances/$1/files"
       if [ -n "$2" ]; then
         cp -al "/layers/templates/$2/." .
         find . -type f -exec sh -c 'for file; do [ -f "/source/$file" ] || rm "$file"; done' sh {} +
       fi
       find /source -mindepth 1 -maxdepth 1 ! -name checklist -exec cp -au --remove-destination -t . {} +
       find . ! -type f ! -type d -delete`,
      [id, source.base?.templateId ?? ""],
      mounts,
    );
  }

  /** Gives a new instance on the same template the files of another, as links. */
  async link(sourceId: string, id: string): Promise<void> {
    await this.volume.run('rm -rf "instances/$2/files" && cp -alT "instances/$1/files" "instances/$2/files"', [
      sourceId,
      id,
    ]);
  }

  /** Lists the paths of the files that an instance sees. */
  async list(source: Filestore): Promise<string[]> {
    const mounts = await this.sourceMounts(source);
    return String(await buffer(this.volume.pipe("find /source -type f -printf '%P\\0'", [], { mounts }))).split("\0");
  }

  /** Streams the files that an instance sees as a tar archive. Odoo may add and remove files meanwhile. */
  async *read(source: Filestore): AsyncGenerator<Buffer> {
    const script = "tar -c -b 128 -C /source --hard-dereference --exclude=./checklist . || [ $? = 1 ]";
    yield* this.volume.pipe(script, [], { mounts: await this.sourceMounts(source) });
  }

  /** Replaces an instance's own layer with a tar archive of plain files. The container must be stopped. */
  async write(id: string, archive: AsyncIterable<Buffer>, owner: string): Promise<void> {
    const unpacking = this.volume.pipe(
      `cd "instances/$1"; rm -rf files work; mkdir -m 777 files; mkdir work
       tar -x -b 128 -B -m --no-same-owner -C files; [ "$2" = 0:0 ] || chown -R "$2" files; sync -f files`,
      [id, owner],
      { input: archive },
    );
    await buffer(unpacking);
  }

  /** Maps the path of each of a template's files to its size in bytes. */
  async templateFiles(id: string): Promise<Map<string, number>> {
    const listing = String(await buffer(this.volume.pipe(`find "templates/$1" -type f -printf '%s %P\\0'`, [id])));
    return new Map([...listing.matchAll(/(\d+) ([^\0]*)\0/g)].map(([, size, path = ""]) => [path, Number(size)]));
  }

  async removeTemplate(id: string): Promise<void> {
    await this.volume.run('rm -rf "templates/$1"', [id]);
  }

  async snapshot(id: string, snapshotId: string): Promise<void> {
    await this.volume.run('cd "instances/$1" && cp -alT files "snapshots/$2"', [id, snapshotId]);
  }

  /** Restores a snapshot. The container must be stopped. It is safe to repeat after an interruption. */
  async restore(id: string, snapshotId: string): Promise<void> {
    await this.volume.run(
      `cd "instances/$1" && test -d "snapshots/$2" && rm -rf files work && mkdir work && cp -alT "snapshots/$2" files`,
      [id, snapshotId],
    );
  }

  async removeSnapshot(id: string, snapshotId: string): Promise<void> {
    await this.volume.run('rm -rf "instances/$1/snapshots/$2"', [id, snapshotId]);
  }

  /** Maps folders such as "templates/<id>" to bytes. A hard-linked file counts for the first folder only. */
  async sizes(): Promise<Map<string, number>> {
    const listing = await this.volume.run("du -sk templates/* instances/* 2>/dev/null || true");
    return new Map(
      [...listing.matchAll(/^(\d+)\s+(\S+)$/gm)].map(([, kilobytes, path = ""]) => [path, Number(kilobytes) * 1024]),
    );
  }

  /** Measures the disk on which the engine keeps volumes. */
  async space(): Promise<{ freeBytes: number; totalBytes: number }> {
    const [block = 0, total = 0, free = 0] = (await this.volume.run("stat -f -c '%S %b %a' .")).split(" ").map(Number);
    return { freeBytes: free * block, totalBytes: total * block };
  }

  /** Removes a folder, including files that a container's root left there and the service's user cannot delete. */
  async removeHostFolder(path: string): Promise<void> {
    const remove = (): Promise<void> => rm(path, { recursive: true, force: true });
    await remove().catch(async () => {
      await this.volume.run("find /host -mindepth 1 -delete", [], [{ kind: "bind", source: path, target: "/host" }]);
      await remove();
    });
  }

  /** Mounts the files that an instance sees at /source, read-only. */
  private async sourceMounts({ id, base }: Filestore): Promise<Mount[]> {
    const { files } = await this.ensureVolumes(id, base);
    return [{ ...files, target: "/source", readOnly: true }];
  }

  private volumeName(id: string, part: Part): string {
    return `${this.options.prefix}-${id}-${part}`;
  }
}
