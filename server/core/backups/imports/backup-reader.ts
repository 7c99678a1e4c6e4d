import { stat } from "node:fs/promises";
import { isAbsolute, resolve } from "node:path";
import { type FileEntry, type Listing, localFileEntry } from "../../../drivers/archives/entry.ts";
import { listWithFilestore } from "../../../drivers/archives/local-files.ts";
import { saveStream } from "../../../drivers/disk.ts";
import { DatabaseManager } from "../../../drivers/dumps/database-manager.ts";
import { NotFoundError, UsageError } from "../../../support/errors.ts";
import type { Job } from "../../jobs/job.ts";
import { type BackupContents, findContents } from "./contents.ts";
import type { SpaceGuard } from "./space.ts";
import type { TempFolder } from "./temp-folders.ts";
import { TransferProgress } from "./transfer-progress.ts";
import { UPLOAD_PREFIX, type Uploads } from "./uploads.ts";

export interface ReadOptions {
  masterPassword?: string;
  database?: string;
  withFilestore: boolean;
}

/** Reads a backup from a path, an upload or a running Odoo. */
export class BackupReader {
  constructor(
    private readonly uploads: Uploads,
    private readonly space: SpaceGuard,
  ) {}

  /** `source` is a path, an upload, or the URL of an Odoo. */
  async read(source: string, options: ReadOptions, temp: TempFolder, job: Job): Promise<BackupContents> {
    if (/^https?:\/\//i.test(source))
      return this.readFile(await this.download(source, options, temp, job), options, temp, job);
    if (source.startsWith(UPLOAD_PREFIX)) return this.readFile(await this.uploads.open(source), options, temp, job);
    if (!isAbsolute(source)) {
      throw new NotFoundError(
        "source is neither a URL nor a file or folder. Give an absolute path, or a URL that starts with https://.",
      );
    }
    return this.search(source, () => listWithFilestore(resolve(source)), options, temp, job);
  }

  readFile(entry: FileEntry, options: ReadOptions, temp: TempFolder, job: Job): Promise<BackupContents> {
    return this.search(entry.path, async () => ({ entries: [entry], special: [] }), options, temp, job);
  }

  /** Keeps a stream as a file for the length of the work. */
  async spool(name: string, content: AsyncIterable<Buffer>, temp: TempFolder, job: Job): Promise<Required<FileEntry>> {
    const file = temp.newPath();
    await saveStream(file, this.space.limit(name, new TransferProgress(name, job.log).count(content), file));
    return { ...localFileEntry(file, name, (await stat(file)).size), file };
  }

  private search(
    name: string,
    list: () => Promise<Listing>,
    options: ReadOptions,
    temp: TempFolder,
    job: Job,
  ): Promise<BackupContents> {
    const spool = async (entry: FileEntry): Promise<string> =>
      (await this.spool(entry.path, entry.read(), temp, job)).file;
    return job.step("Read the backup", async () => findContents(await list(), { ...options, name, temp, spool }));
  }

  private download(
    url: string,
    { masterPassword, database, withFilestore }: ReadOptions,
    temp: TempFolder,
    job: Job,
  ): Promise<FileEntry> {
    if (!masterPassword) throw new UsageError("Odoo gives a backup only for its master password. Pass master_pwd.");
    const manager = new DatabaseManager(url);
    return job.step("Download the backup", async () => {
      const content = manager.backup(database ?? (await manager.onlyDatabase()), masterPassword, withFilestore);
      return this.spool("The download", content, temp, job);
    });
  }
}
