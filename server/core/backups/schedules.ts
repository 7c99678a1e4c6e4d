import type { Collection } from "../../drivers/store/collection.ts";
import { Locks } from "../../support/async.ts";
import { nextRun } from "../../support/cron.ts";
import { NotFoundError } from "../../support/errors.ts";
import { errorText } from "../../support/redact.ts";
import { isPast, MINUTE_MS } from "../../support/time.ts";
import type { Alerts } from "../environments/monitoring/alerts.ts";
import type { EnvironmentStore } from "../environments/state/environment-store.ts";
import { Job } from "../jobs/job.ts";
import type { JobQueue } from "../jobs/job-queue.ts";
import { environmentSubject } from "../jobs/subjects.ts";
import type { BackupMaker } from "./backup-maker.ts";
import type { BackupStore } from "./backup-store.ts";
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
  /** Distinguishes its environment from a later one of the same name. Absent if release 0.1 stored it. */
  environmentCreatedAt?: string;
  nextRunAt: string;
  lastRun?: { at: string; error: string | null };
}

interface Deps {
  records: Collection<ScheduleRecord>;
  environments: EnvironmentStore;
  backups: BackupStore;
  maker: BackupMaker;
  destinations: Destinations;
  jobs: JobQueue;
  alerts: Alerts;
}

/** One schedule per environment. Runs that were missed while the service was down are made up for by one. */
export class Schedules {
  private readonly running = new Set<string>();
  private readonly locks = new Locks();

  constructor(private readonly deps: Deps) {}

  async list(): Promise<ScheduleRecord[]> {
    const found = await Promise.all((await this.deps.records.list()).map(({ envName }) => this.find(envName)));
    return found.filter((schedule) => schedule !== undefined);
  }

  async set(request: ScheduleRequest): Promise<ScheduleRecord> {
    const { records, environments, destinations } = this.deps;
    const nextRunAt = nextRun(request, new Date()).toISOString();
    destinations.choose(request.destination);
    const environmentCreatedAt = (await environments.requireBuilt(request.envName)).record.createdAt;
    const { lastRun } = (await this.find(request.envName)) ?? {};
    const schedule = { ...request, format: SCHEDULE_FORMAT, environmentCreatedAt, nextRunAt, lastRun };
    await this.locks.hold(request.envName, () => records.put(request.envName, schedule));
    return schedule;
  }

  async remove(envName: string): Promise<void> {
    if (!(await this.find(envName)))
      throw new NotFoundError(`"${envName}" has no backup schedule. list_backup_schedules shows them.`);
    await this.locks.hold(envName, () => this.deleteRecord(envName));
  }

  /** Starts what is due, and does not wait for it. */
  async startDue(): Promise<void> {
    const { jobs } = this.deps;
    for (const { envName, nextRunAt } of await this.list()) {
      if (isPast(nextRunAt) && !this.running.has(envName)) {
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

  /** A schedule whose environment is gone is dropped here, even if another has taken the name since. */
  private find(envName: string): Promise<ScheduleRecord | undefined> {
    const { records, environments } = this.deps;
    return this.locks.hold(envName, async () => {
      const schedule = await records.get(envName);
      if (!schedule) return undefined;
      const createdAt = (await environments.find(envName))?.record.createdAt;
      if (createdAt === undefined || !belongsTo(schedule, createdAt))
        return this.deleteRecord(envName).then(() => undefined);
      const tied = { ...schedule, environmentCreatedAt: createdAt };
      if (!schedule.environmentCreatedAt) await records.put(envName, tied);
      return tied;
    });
  }

  private async deleteRecord(envName: string): Promise<void> {
    await this.deps.records.delete(envName);
    this.deps.alerts.clearBackupFailure(envName);
  }

  /** In the environment's queue, as changes to its schedule are. One may have come first. */
  private async run(envName: string, job: Job): Promise<object> {
    const { records, environments, backups, maker, alerts } = this.deps;
    const schedule = await this.find(envName);
    if (!schedule || !isPast(schedule.nextRunAt)) return {};
    const finish = (error: string | null): Promise<void> => {
      if (error === null) alerts.clearBackupFailure(envName);
      else alerts.raiseBackupFailure(envName, error);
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
      await maker.expire(expired(await backups.listOwn(envName), schedule.retention, schedule.timeZone), job);
      await finish(null);
      return { ...backups.describe(backup), warnings: [...job.warnings] };
    } catch (error) {
      await finish(errorText(error));
      throw error;
    }
  }
}

function belongsTo({ environmentCreatedAt, lastRun, nextRunAt }: ScheduleRecord, createdAt: string): boolean {
  return environmentCreatedAt ? environmentCreatedAt === createdAt : (lastRun?.at ?? nextRunAt) >= createdAt;
}
