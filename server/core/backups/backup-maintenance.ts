import type { Settings } from "../../drivers/home/settings.ts";
import type { Containers } from "../../drivers/runtime/runtime.ts";
import { asBranchyardError, BranchyardError, messageOf } from "../../support/errors.ts";
import { HOUR_MS } from "../../support/time.ts";
import type { Environment } from "../environments/state/environment.ts";
import type { Environments } from "../environments/state/environment-store.ts";
import { Job } from "../jobs/job.ts";
import type { Jobs } from "../jobs/job-queue.ts";
import { environmentSubject } from "../jobs/subjects.ts";
import type { Archives } from "./archives.ts";
import type { Scratch } from "./imports/scratch.ts";

const SWEEP_EVERY_MS = HOUR_MS;

interface Needs extends Pick<Archives, "backups" | "maker" | "restorer" | "schedules" | "uploads"> {
  scratch: Scratch;
  environments: Environments;
  containers: Containers;
  jobs: Jobs;
  settings: Settings["backups"];
}

/** What happens to backups and imports without anyone asking. */
export class Upkeep {
  private sweptAt = 0;

  constructor(private readonly needs: Needs) {}

  readonly beforeDelete = async (environment: Environment, job: Job): Promise<void> => {
    const { maker, settings } = this.needs;
    if (!settings.before_delete || environment.record.creating) return;
    const backup = await maker.make(environment, { kind: "pre_delete" }, job).catch((cause: unknown) => {
      const { code, message } = asBranchyardError(cause);
      const advice = `"${environment.name}" was kept. To go on without a backup, turn off backups.before_delete in config.toml.`;
      throw new BranchyardError(code, `${message}\n${advice}`, { cause });
    });
    job.warn(`Backup ${backup.id} holds the data of "${environment.name}"; restore_backup brings it back.`);
    await maker.trimAutomatic(backup, job);
  };

  readonly recover = async (parent: Job): Promise<void> => {
    const { containers, scratch, environments, restorer, jobs } = this.needs;
    await containers.removeAbandonedHelpers();
    await scratch.removeAbandoned();
    for (const environment of await environments.list()) {
      const subject = environmentSubject(environment.name);
      if (jobs.isBusy(subject) || (await restorer.guardsOf(environment)).length === 0) continue;
      await jobs
        .run(new Job(), { tool: "recover", subject }, async () =>
          restorer.removeGuards(await environments.require(environment.name)),
        )
        .catch((error: unknown) => parent.log(messageOf(error)));
    }
    this.sweep();
  };

  readonly tick = async (): Promise<void> => {
    if (Date.now() - this.sweptAt > SWEEP_EVERY_MS) this.sweep();
    await this.needs.schedules.startDue();
  };

  /** A remote may be slow to answer, so nothing waits for this. */
  private sweep(): void {
    this.sweptAt = Date.now();
    void Promise.allSettled([this.needs.backups.removeUnfinished(), this.needs.uploads.removeExpired()]);
  }
}
