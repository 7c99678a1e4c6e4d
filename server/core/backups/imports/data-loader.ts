import type { FileEntry } from "../../../drivers/archives/entry.ts";
import { packTar } from "../../../drivers/archives/tar.ts";
import { DumpLoader } from "../../../drivers/dumps/dump-loader.ts";
import type { DumpPrograms } from "../../../drivers/dumps/dump-programs.ts";
import type { Filestores } from "../../../drivers/filestore/filestores.ts";
import type { Databases } from "../../../drivers/postgres/databases.ts";
import { awaitAll } from "../../../support/async.ts";
import type { Instance } from "../../instances/instance.ts";
import type { Job } from "../../jobs/job.ts";
import { type MissingFiles, reconcileAttachments } from "./attachments.ts";
import type { BackupContents, Dump } from "./contents.ts";
import { isStoredFile } from "./filestore-layout.ts";
import { readSeries } from "./odoo-version.ts";
import type { SpaceGuard } from "./space.ts";
import { TransferProgress } from "./transfer-progress.ts";

/** How much larger than its dump a database is taken to be, with its indexes. */
const GROWTH = { plain: 2, compressed: 8 };

export interface LoadResult {
  series: string;
  missing: MissingFiles;
  skipped: string[];
}

interface Deps {
  databases: Databases;
  filestores: Filestores;
  programs: DumpPrograms;
  space: SpaceGuard;
  freeBytes(): Promise<number>;
}

const bytesOf = (entries: FileEntry[]): number => entries.reduce((sum, { size }) => sum + size, 0);

/** Puts a backup's database and files into an instance. */
export class DataLoader {
  constructor(private readonly deps: Deps) {}

  async requireSpace({ dump, files }: BackupContents): Promise<void> {
    const database = bytesOf(dump.parts) * (dump.compressed ? GROWTH.compressed : GROWTH.plain);
    await this.deps.space.require("Restoring this backup", database + bytesOf(files), this.deps.freeBytes);
  }

  /** The instance's role and folders must exist, and its container be stopped. Its present data is lost, but for its files with `keepFiles`. */
  async load(
    instance: Instance,
    contents: BackupContents,
    owner: string,
    job: Job,
    { keepFiles = false } = {},
  ): Promise<LoadResult> {
    // When one half fails, the other need not run to its end.
    const failure = new AbortController();
    const step = <T>(name: string, work: () => Promise<T>): Promise<T> =>
      job.step(name, work).catch((error: unknown) => {
        failure.abort(error);
        throw failure.signal.reason;
      });
    const transfer = { instance, job, signal: failure.signal };
    const [{ series, leftOut }, inherited] = await awaitAll(
      step("Restore the database", () => this.loadDatabase(contents.dump, transfer)),
      keepFiles
        ? step("List the files that stay", () => this.deps.filestores.list(instance.record))
        : step("Restore the filestore", () => this.loadFiles(contents.files, owner, transfer)),
    );
    const present = new Set([...inherited, ...contents.files.map(({ path }) => path)]);
    const missing = await job.step("Check the attachments", () => reconcileAttachments(instance, present));
    return { series, missing, skipped: [...contents.skipped, ...leftOut] };
  }

  private async loadDatabase(dump: Dump, transfer: Transfer): Promise<{ series: string; leftOut: string[] }> {
    const { databases, programs } = this.deps;
    const { instance, job, signal } = transfer;
    const { database, user } = instance.login;
    await databases.drop(database);
    await databases.createEmpty(database);
    await databases.open(database, user);
    await databases.prepareForOdoo(database);

    const { format, name, parts } = dump;
    const [first] = parts;
    const input = first && format !== "directory" ? first.read() : packTar(parts);
    const progress = new TransferProgress("Database", job.log, dump.compressed ? undefined : bytesOf(parts));
    const sql = progress.count(format === "plain" ? input : programs.toSql(format, input, name));
    const leftOut = await instance.session((client) =>
      new DumpLoader({
        client,
        name,
        createExtension: (extension) => databases.createExtension(database, extension),
      }).load(abortable(signal, sql)),
    );
    return { series: await readSeries(instance, name), leftOut };
  }

  /** Returns the files that the instance sees through its template. */
  private async loadFiles(files: FileEntry[], owner: string, { instance, job, signal }: Transfer): Promise<string[]> {
    const { filestores } = this.deps;
    const below = await filestores.inheritedFiles(instance.record);
    // A stored file is named after its content, so the template's copy serves.
    const own = files.filter(({ path, size }) => !(isStoredFile(path) && below.get(path) === size));
    await filestores.write(
      instance.record,
      abortable(signal, new TransferProgress("Files", job.log, bytesOf(own)).count(packTar(own))),
      owner,
    );
    return [...below.keys()];
  }
}

interface Transfer {
  instance: Instance;
  job: Job;
  signal: AbortSignal;
}

async function* abortable(signal: AbortSignal, source: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  for await (const chunk of source) {
    signal.throwIfAborted();
    yield chunk;
  }
}
