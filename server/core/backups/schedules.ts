import type { Collection } from "../../drivers/store/collection.ts";
import { nextRun } from "../../support/cron.ts";
import { BranchyardError } from "../../support/errors.ts";
import { errorText } from "../../support/redact.ts";
import { isPast, MINUTE_MS } from "../../support/time.ts";
import type { Environments } from "../environments/environments.ts";
import { Job } from "../jobs/job.ts";
import type { Jobs } from "../jobs/jobs.ts";
import { environmentSubject } from "../jobs/subjects.ts";
import type { BackupMaker } from "./backup-maker.ts";
import type { Backups } from "./backups.ts";
import type { Destinations } from "./destinations.ts";
import { expired, type Retention } from "./retention.ts";

const SCHEDULE_FORMAT = 1;
const RETRY_MS = 15 * MINUTE_MS;

export interface ScheduleRequest {
  envName: string;
  cron: string;
  timeZone: string;
  retention: Retention;
  destination?: string;
}

export interface ScheduleRecord extends ScheduleRequest {
  format: number;
  nextRunAt: string;
  lastRun?: { at: string; error: string | null };
}

interface Needs {
  records: Collection<ScheduleRecord>;
  environments: Environments;
  backups: Backups;
  maker: BackupMaker;
  destinations: Destinations;
  jobs: Jobs;
}

/** One schedule per environment. Runs that were missed while the service was down are made up for by one. */
export class Schedules {
  private readonly running = new Set<string>();

  constructor(private readonly needs: Needs) {}

  list(): Promise<ScheduleRecord[]> {
    return this.needs.records.list();
  }

  async set(request: ScheduleRequest): Promise<ScheduleRecord> {
    const { records, environments, destinations } = this.needs;
    const nextRunAt = nextRun(request, new Date()).toISOString();
    destinations.choose(request.destination);
    await environments.requireBuilt(request.envName);
    const { lastRun } = (await records.get(request.envName)) ?? {};
    const schedule = { ...request, format: SCHEDULE_FORMAT, nextRunAt, lastRun };
    await records.put(request.envName, schedule);
    return schedule;
  }

  async remove(envName: string): Promise<void> {
    if (!(await this.needs.records.get(envName)))
      throw new BranchyardError(
        "NotFoundError",
        `"${envName}" has no backup schedule. list_backup_schedules shows them.`,
      );
    await this.needs.records.delete(envName);
  }

  /** Starts what is due, and does not wait for it. */
  async startDue(): Promise<void> {
    const { records, environments, jobs } = this.needs;
    for (const { envName, nextRunAt } of await this.list()) {
      if (!(await environments.find(envName))) await records.delete(envName);
      else if (isPast(nextRunAt) && !this.running.has(envName)) {
        const job = new Job();
        this.running.add(envName);
        void jobs
          .run(job, { tool: "scheduled_backup", subject: environmentSubject(envName) }, () => this.run(envName, job))
          // The job's record and the schedule's both hold the failure.
          .catch(() => undefined)
          .finally(() => this.running.delete(envName));
      }
    }
  }

  /** In the environment's queue, as changes to its schedule are. One may have come first. */
  private async run(envName: string, job: Job): Promise<object> {
    const { records, environments, backups, maker } = this.needs;
    const schedule = await records.get(envName);
    if (!schedule || !isPast(schedule.nextRunAt)) return {};
    const finish = (error: string | null): Promise<void> => {
      const now = new Date();
      const next = Math.min(
        nextRun(schedule, now).getTime(),
        error ? now.getTime() + RETRY_MS : Number.POSITIVE_INFINITY,
      );
      return records.put(envName, {
        ...schedule,
        nextRunAt: new Date(next).toISOString(),
        lastRun: { at: now.toISOString(), error },
      });
    };
    try {
      const environment = await environments.requireBuilt(envName);
      const backup = await maker.make(environment, { kind: "scheduled", destination: schedule.destination }, job);
      // Only now, so that the one which stays is known to be good.
      await maker.expire(expired(await backups.list(envName), schedule.retention, schedule.timeZone), job);
      await finish(null);
      return { ...backups.describe(backup), warnings: [...job.warnings] };
    } catch (error) {
      await finish(errorText(error));
      throw error;
    }
  }
}
