import { type FileEntry, hashStream, localFileEntry } from "../../drivers/archives/entry.ts";
import type { Collection } from "../../drivers/store/collection.ts";
import { Locks } from "../../support/async.ts";
import { InvalidFileError, NotFoundError, UnavailableError } from "../../support/errors.ts";
import type { GitCache } from "../code/git-cache.ts";
import type { EnvironmentStore } from "../environments/state/environment-store.ts";
import type { Job } from "../jobs/job.ts";
import type { Destinations } from "./destinations.ts";
import type { BackupReader } from "./imports/backup-reader.ts";
import type { TempFolder } from "./imports/temp-folders.ts";
import { TransferProgress } from "./imports/transfer-progress.ts";
import { type BackupRecord, type BackupView, describeBackup } from "./record.ts";

interface Deps {
  records: Collection<BackupRecord>;
  destinations: Destinations;
  environments: EnvironmentStore;
  reader: BackupReader;
  gitCache: GitCache;
}

const holder = (id: string): string => `backup-${id}`;

/** The backups that exist. Each is recorded before its file is written, and until its file is gone. */
export class BackupStore {
  private readonly locks = new Locks();

  constructor(private readonly deps: Deps) {}

  /** Oldest first. */
  async list(envName?: string): Promise<BackupRecord[]> {
    return (await this.deps.records.list(envName)).filter(({ state }) => state !== "unfinished");
  }

  /** Leaves out those of earlier environments that had this name, which nothing may expire. A recreate keeps `createdAt`. */
  async listOwn(envName: string): Promise<BackupRecord[]> {
    const since = (await this.deps.environments.find(envName))?.record.createdAt;
    return since === undefined ? [] : (await this.list(envName)).filter(({ createdAt }) => createdAt >= since);
  }

  async require(id: string): Promise<BackupRecord> {
    const backup = await this.deps.records.get(id);
    if (backup && backup.state !== "unfinished") return backup;
    throw new NotFoundError(`There is no backup "${id}". list_backups shows what there is.`);
  }

  describe(backup: BackupRecord): BackupView {
    return describeBackup(backup, `${this.deps.destinations.addressOf(backup)}/${backup.file}`);
  }

  /** It becomes visible only once the destination holds all of it. */
  add(draft: BackupRecord, content: AsyncIterable<Buffer>, temp: TempFolder): Promise<BackupRecord> {
    const { destinations, gitCache } = this.deps;
    return this.locks.hold(draft.id, async () => {
      const backup = { ...draft };
      const destination = destinations.open(backup);
      await this.save({ ...backup, state: "unfinished" });
      try {
        await gitCache.retain(holder(backup.id), backup.source);
        const measured = hashStream(content, (sha256, bytes) => Object.assign(backup, { sha256, bytes }));
        await destination.write(backup.file, measured, temp.newPath());
        if ((await destination.size(backup.file)) !== backup.bytes)
          throw new UnavailableError(`${backup.destination} did not keep the whole backup. Check its free space.`);
        await this.save(backup);
        return backup;
      } catch (error) {
        // If the destination is out of reach, the record stays for `removeUnfinished`.
        await this.erase(backup).catch(() => undefined);
        throw error;
      }
    });
  }

  async verify(backup: BackupRecord, job: Job): Promise<BackupRecord> {
    await job.step("Check the backup", () => drain(this.read(backup, job)));
    return this.require(backup.id);
  }

  /** The backup as a file on this machine, checked. */
  fetch(backup: BackupRecord, temp: TempFolder, job: Job): Promise<FileEntry> {
    return job.step("Check the backup", async () => {
      const path = this.deps.destinations.open(backup).localPath?.(backup.file);
      if (!path) return this.deps.reader.spool(backup.file, this.read(backup, job), temp, job);
      await drain(this.read(backup, job));
      return localFileEntry(path, backup.file, backup.bytes);
    });
  }

  async requireFile(backup: BackupRecord): Promise<void> {
    const size = await this.deps.destinations.open(backup).size(backup.file);
    if (size !== backup.bytes)
      await this.failAsDamaged(
        backup,
        size === undefined ? "is missing" : `has ${size} bytes instead of ${backup.bytes}`,
      );
  }

  /** Fails before its last bytes unless they are the ones that were written, and records which. */
  async *read(backup: BackupRecord, job: Job): AsyncGenerator<Buffer> {
    await this.requireFile(backup);
    const content = new TransferProgress(backup.file, job.log, backup.bytes).count(
      this.deps.destinations.open(backup).read(backup.file),
    );
    let found = "";
    let last: Buffer | undefined;
    for await (const chunk of hashStream(content, (sha256) => (found = sha256))) {
      if (last) yield last;
      last = chunk;
    }
    if (found !== backup.sha256) await this.failAsDamaged(backup, "no longer has its SHA-256 checksum");
    await this.mark(backup, "good");
    if (last) yield last;
  }

  remove(backup: BackupRecord): Promise<void> {
    return this.locks.hold(backup.id, async () => {
      // A destination that is out of reach fails here, while the backup is still listed.
      await this.deps.destinations.open(backup).size(backup.file);
      await this.save({ ...backup, state: "unfinished" });
      await this.erase(backup);
    });
  }

  /** One that cannot be removed now is tried again the next time. */
  async removeUnfinished(): Promise<void> {
    const { records } = this.deps;
    for (const { id } of (await records.matching("state", "unfinished")).filter(({ id }) => !this.locks.isHeld(id))) {
      const backup = await records.get(id);
      if (backup?.state === "unfinished") await this.erase(backup).catch(() => undefined);
    }
  }

  private async failAsDamaged(backup: BackupRecord, problem: string): Promise<never> {
    await this.mark(backup, "damaged");
    throw new InvalidFileError(
      `Backup ${backup.id} is damaged: ${this.describe(backup).location} ${problem}. Use another, or put the file back and verify it.`,
    );
  }

  private mark({ id }: BackupRecord, state: "good" | "damaged"): Promise<void> {
    return this.locks.hold(id, async () =>
      this.save({ ...(await this.require(id)), state, verifiedAt: new Date().toISOString() }),
    );
  }

  private async erase(backup: BackupRecord): Promise<void> {
    await this.deps.destinations.open(backup).remove(backup.file);
    await this.deps.gitCache.release(holder(backup.id));
    await this.deps.records.delete(backup.id);
  }

  private save(backup: BackupRecord): Promise<void> {
    return this.deps.records.put(backup.id, backup, backup.envName);
  }
}

async function drain(source: AsyncIterable<Buffer>): Promise<void> {
  for await (const _chunk of source);
}
