import { buffer } from "node:stream/consumers";
import { awaitAll, Locks } from "../../support/async.ts";
import { UnavailableError } from "../../support/errors.ts";
import { randomId } from "../../support/ids.ts";
import type { Filestore, Store, Stores } from "../runtime/storage.ts";

/** The folder itself stays, as a stopped container may still have it mounted. */
const EMPTY_FILES = "rm -rf work; mkdir -p files work; find files -mindepth 1 -delete";

/**
 * What is where on a store:
 *
 *     templates/<id>/               never changed
 *     instances/<id>/files/         the overlay's upper layer, or hard links to the template
 *     instances/<id>/data/          the rest of Odoo's data directory, such as sessions
 *     instances/<id>/snapshots/<id> hard links to files/; Odoo never rewrites a stored file
 */
export class Filestores {
  private readonly copying = new Locks();

  constructor(private readonly stores: Stores) {}

  async create(filestore: Filestore, owner: string): Promise<void> {
    const { id, base } = filestore;
    const store = this.storeOf(filestore);
    if (base && store.name) await this.bringTemplate(base.templateId, store);
    await store.run(
      `mkdir -p "instances/$1"; cd "instances/$1"; mkdir -p files work data/filestore snapshots
       if [ -n "$3" ]; then
         # Linked files are shared with the template, so Odoo may remove them but not write to them.
         find "/layers/templates/$3" -type f -perm /222 -exec chown 0:0 {} + -exec chmod 444 {} +
         cp -al "/layers/templates/$3/." files
       fi
       chown "$2" files data data/filestore && chmod 777 files`,
      [id, owner, base?.mode === "hardlink" ? base.templateId : ""],
    );
    await store.prepare(filestore);
  }

  /** Changes the owner for an image whose Odoo user has another id. The template is never touched. */
  changeOwner(filestore: Filestore, owner: string): Promise<void> {
    const script = `cd "instances/$1" && chown -R "$2" data && find files ! -uid 0 -exec chown -h "$2" {} +`;
    return this.run(filestore, script, owner);
  }

  async remove(filestore: Filestore): Promise<void> {
    await this.storeOf(filestore).release(filestore.id);
    await this.run(filestore, 'rm -rf "instances/$1"');
  }

  /**
   * Turns an instance's files into a template. They become writable by all, so that any image's Odoo user can use them
   * without a chown, which would copy every file into the overlay.
   */
  convertToTemplate(filestore: Filestore): Promise<void> {
    return this.run(
      filestore,
      `mkdir -p templates; rm -rf "instances/$1/files/checklist"
       # A file with more links is an older template's too, and keeps the mode it has there.
       find "instances/$1/files" \\( -type d -o -type f -links 1 \\) -exec chmod a+rwX {} +
       mv -T "instances/$1/files" "templates/$1"`,
    );
  }

  /** Gives a new instance on the same store the files that another sees. Those of the template are linked, the rest copied. */
  async copy(source: Filestore, id: string): Promise<void> {
    await this.storeOf(source).run(
      `cd "instances/$1/files"
       if [ -n "$2" ]; then
         cp -al "/layers/templates/$2/." .
         find . -type f -exec sh -c 'for file; do [ -f "$0/$file" ] || rm "$file"; done' "$SOURCE" {} +
       fi
       find "$SOURCE" -mindepth 1 -maxdepth 1 ! -name checklist -exec cp -au --remove-destination -t . {} +
       find . ! -type f ! -type d -delete`,
      [id, source.base?.templateId ?? ""],
      { source },
    );
  }

  /** Gives a new instance on the same store and template the files of another, as links. */
  link(source: Filestore, id: string): Promise<void> {
    return this.run(source, 'rm -rf "instances/$2/files" && cp -alT "instances/$1/files" "instances/$2/files"', id);
  }

  /** Lists the paths of the files that an instance sees. */
  async list(source: Filestore): Promise<string[]> {
    const listing = this.storeOf(source).pipe(`find "$SOURCE" -type f -printf '%P\\0'`, [], { source });
    return String(await buffer(listing)).split("\0");
  }

  /** Streams the files that an instance sees as a tar archive. Odoo may add and remove files meanwhile. */
  read(source: Filestore): AsyncGenerator<Buffer> {
    const script = 'tar -c -b 128 -C "$SOURCE" --hard-dereference --exclude=./checklist . || [ $? = 1 ]';
    return this.storeOf(source).pipe(script, [], { source });
  }

  /** Replaces an instance's own layer with a tar archive of plain files. The container must be stopped. */
  async write(filestore: Filestore, archive: AsyncIterable<Buffer>, owner: string): Promise<void> {
    const unpacking = this.storeOf(filestore).pipe(
      `cd "instances/$1"; ${EMPTY_FILES}; chown 0:0 files; chmod 777 files
       tar -x -b 128 -B -m --no-same-owner -C files; [ "$2" = 0:0 ] || chown -R "$2" files; sync -f files`,
      [filestore.id, owner],
      { input: archive },
    );
    await buffer(unpacking);
  }

  /** Maps the path of each file that an instance sees through its template, whatever its own layer holds, to its size. */
  async inheritedFiles(filestore: Filestore): Promise<Map<string, number>> {
    if (filestore.base?.mode !== "overlay") return new Map();
    const script = `find "templates/$1" -type f -printf '%s %P\\0'`;
    const listing = String(await buffer(this.storeOf(filestore).pipe(script, [filestore.base.templateId])));
    return new Map([...listing.matchAll(/(\d+) ([^\0]*)\0/g)].map(([, size, path = ""]) => [path, Number(size)]));
  }

  /** A store that is down keeps its copy until `removeOtherTemplates`. */
  async removeTemplate(id: string): Promise<void> {
    await this.onEachStore('rm -rf "templates/$1" "incoming/$1"-*', [id]);
  }

  /** Removes the copies of templates whose removal a store missed. `knownIds` is called after the stores are listed. */
  async removeOtherTemplates(knownIds: () => Promise<string[]>): Promise<void> {
    for (const store of (await this.stores.list()).filter(({ name }) => name)) {
      const present = (await store.run("ls templates 2>/dev/null || true")).match(/^[0-9a-f]{8}$/gm) ?? [];
      const known = await knownIds();
      for (const id of present) if (!known.includes(id)) await store.run('rm -rf "templates/$1"', [id]);
    }
  }

  snapshot(filestore: Filestore, snapshotId: string): Promise<void> {
    return this.run(filestore, 'cd "instances/$1" && cp -alT files "snapshots/$2"', snapshotId);
  }

  /** Restores a snapshot. The container must be stopped. It is safe to repeat after an interruption. */
  restore(filestore: Filestore, snapshotId: string): Promise<void> {
    const script = `cd "instances/$1"; test -d "snapshots/$2"; ${EMPTY_FILES}; cp -alT "snapshots/$2" files`;
    return this.run(filestore, script, snapshotId);
  }

  removeSnapshot(filestore: Filestore, snapshotId: string): Promise<void> {
    return this.run(filestore, 'rm -rf "instances/$1/snapshots/$2"', snapshotId);
  }

  /** Maps folders such as "templates/<id>" to bytes. A hard-linked file counts for the first folder only. */
  async sizes(): Promise<Map<string, number>> {
    const listings = await this.onEachStore("du -sk templates/* instances/* 2>/dev/null || true");
    const sizes = new Map<string, number>();
    for (const [, kilobytes, path = ""] of listings.join("\n").matchAll(/^(\d+)\s+(\S+)$/gm))
      sizes.set(path, (sizes.get(path) ?? 0) + Number(kilobytes) * 1024);
    return sizes;
  }

  /** Measures the store that has the least room. */
  async space(): Promise<{ freeBytes: number; totalBytes: number }> {
    const disks = (await this.onEachStore("stat -f -c '%S %b %a' .")).map((line) => {
      const [block = 0, total = 0, free = 0] = line.split(" ").map(Number);
      return { freeBytes: free * block, totalBytes: total * block };
    });
    const [fullest] = disks.sort((a, b) => a.freeBytes - b.freeBytes);
    if (!fullest) throw new UnavailableError("No store can be reached. Run `branchyard doctor`.");
    return fullest;
  }

  /** A template's files stay where it was built, and are copied to another store when that first needs them. */
  private bringTemplate(id: string, to: Store): Promise<void> {
    const isOn = async (store: Store): Promise<boolean> =>
      (await store.run('[ ! -d "templates/$1" ] || echo yes', [id])) !== "";
    return this.copying.hold(`${to.name} ${id}`, async () => {
      if (await isOn(to)) return;
      const holders = (await this.stores.list()).map(async (store) => ((await isOn(store)) ? store : Promise.reject()));
      const from = await Promise.any(holders).catch(() => {
        throw new UnavailableError(
          "The template's files are on no store that can be reached. Wait until its node is back, or import the template again.",
        );
      });
      // A create on that store may link to a file meanwhile, which tar reports as a change.
      const input = from.pipe('tar -c -b 128 -C "templates/$1" . || [ $? = 1 ]', [id]);
      const draft = `incoming/${id}-${randomId()}`;
      const unpack = 'rm -rf "incoming/$2"-*; mkdir -p templates "$1"; tar -x -b 128 -B -C "$1"; sync -f "$1"';
      await buffer(to.pipe(unpack, [draft, id], { input }));
      // Only now is it known that all of it was sent.
      await to.run('mv -T "$1" "templates/$2"', [draft, id]);
    });
  }

  private async onEachStore(script: string, args: string[] = []): Promise<string[]> {
    return awaitAll(...(await this.stores.list()).map((store) => store.run(script, args)));
  }

  /** The script gets the filestore's id as `$1`. */
  private async run(filestore: Filestore, script: string, ...args: string[]): Promise<void> {
    await this.storeOf(filestore).run(script, [filestore.id, ...args]);
  }

  private storeOf({ store }: Filestore): Store {
    return this.stores.open(store);
  }
}
