import { Cron } from "croner";
import type { Collection } from "../../drivers/store/collection.ts";
import { BranchyardError, messageOf } from "../../support/errors.ts";
import { redact } from "../../support/redact.ts";
import type { Environments } from "../environments/environments.ts";
import { Job } from "../jobs/job.ts";
import type { Jobs } from "../jobs/jobs.ts";
import { environmentSubject } from "../jobs/subjects.ts";
import type { BackupMaker } from "./backup-maker.ts";
import type { Backups } from "./backups.ts";
import type { Destinations } from "./destinations.ts";
import { expired, type Retention } from "./retention.ts";

const SCHEDULE_FORMAT = 1;
const RETRY_MS = 15 * 60_000;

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

export function nextRun({ cron, timeZone }: Pick<ScheduleRequest, "cron" | "timeZone">, after: Date): Date {
  const refuse = (problem: string): BranchyardError => new BranchyardError("UsageError", problem);
  try {
    new Intl.DateTimeFormat("en", { timeZone });
  } catch {
    throw refuse(`"${timeZone}" is not a time zone. Write one such as Europe/Brussels or UTC.`);
  }
  const example = 'Write minute, hour, day, month and weekday, such as "0 2 * * *" for 02:00 every day.';
  let next: Date | null;
  try {
    // Croner would take a date as a single run.
    next = cron.includes(":") ? null : new Cron(cron, { timezone: timeZone }).nextRun(after);
  } catch {
    throw refuse(`"${cron}" is not a cron expression. ${example}`);
  }
  if (!next) throw refuse(`"${cron}" never comes round. ${example}`);
  return next;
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
      else if (Date.parse(nextRunAt) <= Date.now() && !this.running.has(envName)) {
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
    if (!schedule || Date.parse(schedule.nextRunAt) > Date.now()) return {};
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
      await finish(redact(messageOf(error)));
      throw error;
    }
  }
}
