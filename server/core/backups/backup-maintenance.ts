import type { Settings } from "../../drivers/home/settings.ts";
import type { Containers } from "../../drivers/runtime/containers.ts";
import { asBranchyardError, BranchyardError, messageOf } from "../../support/errors.ts";
import { HOUR_MS } from "../../support/time.ts";
import type { Environment } from "../environments/state/environment.ts";
import type { EnvironmentStore } from "../environments/state/environment-store.ts";
import { Job } from "../jobs/job.ts";
import type { JobQueue } from "../jobs/job-queue.ts";
import { environmentSubject } from "../jobs/subjects.ts";
import type { BackupMaker } from "./backup-maker.ts";
import type { BackupRestorer } from "./backup-restorer.ts";
import type { BackupStore } from "./backup-store.ts";
import type { TempFolders } from "./imports/temp-folders.ts";
import type { Uploads } from "./imports/uploads.ts";
import type { Schedules } from "./schedules.ts";

const CLEAN_EVERY_MS = HOUR_MS;

interface Deps {
  backups: BackupStore;
  maker: BackupMaker;
  restorer: BackupRestorer;
  schedules: Schedules;
  uploads: Uploads;
  tempFolders: TempFolders;
  environments: EnvironmentStore;
  containers: Containers;
  jobs: JobQueue;
  settings: Settings["backups"];
}

/** The automatic work on backups: schedules, the backup before a delete, and removing leftovers. */
export class BackupMaintenance {
  private cleanedAt = 0;

  constructor(private readonly deps: Deps) {}

  /** Runs before an environment's data is deleted or replaced by a recreate. A failure stops that. */
  async beforeDelete(environment: Environment, job: Job): Promise<void> {
    const { maker, settings } = this.deps;
    if (!settings.before_delete || environment.record.creating) return;
    const backup = await maker.make(environment, { kind: "pre_delete" }, job).catch((cause: unknown) => {
      const { code, message } = asBranchyardError(cause);
      const advice = `"${environment.name}" was kept. To go on without a backup, turn off backups.before_delete in config.toml.`;
      throw new BranchyardError(code, `${message}\n${advice}`, { cause });
    });
    job.warn(`Backup ${backup.id} holds the data of "${environment.name}"; restore_backup brings it back.`);
    await maker.trimAutomatic(backup, job);
  }

  /** Clears what a crash left. */
  async recover(parent: Job): Promise<void> {
    const { containers, tempFolders, environments, restorer, jobs } = this.deps;
    await containers.removeAbandonedHelpers();
    await tempFolders.removeAbandoned();
    for (const environment of await environments.list()) {
      const subject = environmentSubject(environment.name);
      if (jobs.isBusy(subject) || (await restorer.rollbackSnapshotsOf(environment)).length === 0) continue;
      await jobs
        .run(new Job(), { tool: "recover", subject }, async () =>
          restorer.removeRollbackSnapshots(await environments.require(environment.name)),
        )
        .catch((error: unknown) => parent.log(messageOf(error)));
    }
    this.removeLeftovers();
  }

  async tick(): Promise<void> {
    if (Date.now() - this.cleanedAt > CLEAN_EVERY_MS) this.removeLeftovers();
    await this.deps.schedules.startDue();
  }

  /** A remote may be slow to answer, so nothing waits for this. */
  private removeLeftovers(): void {
    this.cleanedAt = Date.now();
    void Promise.allSettled([this.deps.backups.removeUnfinished(), this.deps.uploads.removeExpired()]);
  }
}
