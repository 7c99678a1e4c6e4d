import { stat } from "node:fs/promises";
import { isAbsolute, resolve } from "node:path";
import { type Entry, fileEntry, type Listing } from "../../../drivers/archives/entry.ts";
import { listWithFilestore } from "../../../drivers/archives/local-files.ts";
import { saveStream } from "../../../drivers/disk.ts";
import { DatabaseManager } from "../../../drivers/dumps/database-manager.ts";
import { BranchyardError } from "../../../support/errors.ts";
import type { Job } from "../../jobs/job.ts";
import { type Contents, findContents } from "./contents.ts";
import type { Workbench } from "./scratch.ts";
import { withinSpace } from "./space.ts";
import { Meter } from "./transfer-progress.ts";
import { UPLOAD_PREFIX, type Uploads } from "./uploads.ts";

export interface Reading {
  masterPassword?: string;
  database?: string;
  withFilestore: boolean;
}

/** The places that a backup can come from. */
export class Sources {
  constructor(private readonly uploads: Uploads) {}

  /** `source` is a path, an upload, or the URL of an Odoo. */
  async read(source: string, reading: Reading, bench: Workbench, job: Job): Promise<Contents> {
    if (/^https?:\/\//i.test(source))
      return this.readFile(await this.download(source, reading, bench, job), reading, bench, job);
    if (source.startsWith(UPLOAD_PREFIX)) return this.readFile(await this.uploads.open(source), reading, bench, job);
    if (!isAbsolute(source)) {
      throw new BranchyardError(
        "NotFoundError",
        "source is neither a URL nor a file or folder. Give an absolute path, or a URL that starts with https://.",
      );
    }
    return this.search(source, () => listWithFilestore(resolve(source)), reading, bench, job);
  }

  readFile(entry: Entry, reading: Reading, bench: Workbench, job: Job): Promise<Contents> {
    return this.search(entry.path, async () => ({ entries: [entry], special: [] }), reading, bench, job);
  }

  /** Keeps a stream as a file for the length of the work. */
  async spool(name: string, content: AsyncIterable<Buffer>, bench: Workbench, job: Job): Promise<Required<Entry>> {
    const file = bench.newPath();
    await saveStream(file, withinSpace(name, new Meter(name, job.log).count(content), file));
    return { ...fileEntry(file, name, (await stat(file)).size), file };
  }

  private search(
    name: string,
    list: () => Promise<Listing>,
    reading: Reading,
    bench: Workbench,
    job: Job,
  ): Promise<Contents> {
    const spool = async (entry: Entry): Promise<string> =>
      (await this.spool(entry.path, entry.read(), bench, job)).file;
    return job.step("Read the backup", async () => findContents(await list(), { ...reading, name, bench, spool }));
  }

  private download(
    url: string,
    { masterPassword, database, withFilestore }: Reading,
    bench: Workbench,
    job: Job,
  ): Promise<Entry> {
    if (!masterPassword)
      throw new BranchyardError("UsageError", "Odoo gives a backup only for its master password. Pass master_pwd.");
    const manager = new DatabaseManager(url);
    return job.step("Download the backup", async () => {
      const content = manager.backup(database ?? (await manager.onlyDatabase()), masterPassword, withFilestore);
      return this.spool("The download", content, bench, job);
    });
  }
}
