import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import type { Collection } from "../../drivers/store/collection.ts";
import { Locks, throttleByKey } from "../../support/async.ts";
import { commandLine } from "../../support/command-line.ts";
import { asBranchyardError, type ErrorCode } from "../../support/errors.ts";
import { redact } from "../../support/redact.ts";
import type { Events } from "./events.ts";
import type { Job, Step } from "./job.ts";

const KEPT_PER_TOOL = 50;
const ANNOUNCE_LOG_MS = 500;

export interface JobRecord {
  id: string;
  tool: string;
  /** What it works on, such as `environment:main`. Jobs with one subject run one at a time. */
  subject: string | null;
  /** The id of the key that asked for it. */
  key?: string;
  dry_run?: boolean;
  status: "queued" | "running" | "done" | "failed";
  started_at: string;
  finished_at?: string;
  steps: Step[];
  result?: unknown;
  error?: string;
  code?: ErrorCode;
}

/** Queues jobs, and records each before it starts. */
export class JobQueue {
  private readonly queues = new Locks();
  private readonly live = new Map<string, { record: JobRecord; job: Job }>();

  constructor(
    private readonly records: Collection<JobRecord>,
    private readonly logs: Collection<string>,
    private readonly events: Events,
  ) {}

  isBusy(subject: string): boolean {
    return this.queues.isHeld(subject);
  }

  /** For a part of a job that must wait for another subject's work. */
  enqueue<T>(subject: string, work: () => Promise<T>): Promise<T> {
    return this.queues.hold(subject, work);
  }

  subjectOf(job: Job): string {
    return this.live.get(job.id)?.record.subject ?? job.id;
  }

  get liveCount(): number {
    return this.live.size;
  }

  async waitUntilIdle(): Promise<void> {
    while (this.live.size > 0) await sleep(100);
  }

  async run<T>(
    job: Job,
    { tool, subject, ...call }: Pick<JobRecord, "tool" | "subject" | "key" | "dry_run">,
    work: () => Promise<T>,
  ): Promise<T> {
    const record: JobRecord = {
      id: job.id,
      tool,
      subject,
      ...call,
      status: "queued",
      started_at: new Date().toISOString(),
      steps: job.steps,
    };
    const announce = (): void => this.events.publish("job", { ...record, result: undefined });
    const queue = subject ?? job.id;
    this.live.set(job.id, { record, job });
    const announceLog = throttleByKey(ANNOUNCE_LOG_MS, (id) =>
      this.events.publish("job_log", { id, subject, key: call.key }),
    );
    job.follow(({ type }) => (type === "step" ? announce() : announceLog(job.id)));

    const recorded = this.records.put(job.id, record, tool);
    const waiting = this.isBusy(queue);
    const turn = Promise.allSettled([
      recorded,
      waiting && job.step("Wait for earlier work", () => this.waitForTurn(queue, job)),
    ]);
    const outcome = this.queues.hold(queue, async () => {
      await turn.then(() => recorded);
      job.signal.throwIfAborted();
      record.status = "running";
      announce();
      return work();
    });
    // A job that is cancelled in the queue ends at once, and does nothing when its turn comes.
    const leftQueue = turn.then(() => record.status === "queued" && job.signal.throwIfAborted());
    try {
      const [result] = await Promise.all([outcome, leftQueue]);
      Object.assign(record, { status: "done", result });
      return result;
    } catch (error) {
      const { code, message } = asBranchyardError(error);
      Object.assign(record, { status: "failed", code, error: redact(message) });
      throw error;
    } finally {
      record.finished_at = new Date().toISOString();
      // Without the database the record stays unfinished, and `closeInterrupted` settles it.
      await this.store(record, job).catch(() => undefined);
      this.live.delete(job.id);
      announce();
    }
  }

  async find(id: string): Promise<(JobRecord & { log: string }) | undefined> {
    const live = this.live.get(id);
    if (live) return { ...live.record, log: live.job.transcript };
    const record = await this.records.get(id);
    return record && { ...record, log: (await this.logs.get(id)) ?? "" };
  }

  /** False when it has ended. */
  cancel(id: string): boolean {
    this.live.get(id)?.job.cancel();
    return this.live.has(id);
  }

  async list(limit: number): Promise<JobRecord[]> {
    const records = await this.records.newest(limit);
    return records.map((record) => ({ ...(this.live.get(record.id)?.record ?? record), result: undefined }));
  }

  async closeInterrupted(): Promise<void> {
    for (const { id } of [
      ...(await this.records.matching("status", "queued")),
      ...(await this.records.matching("status", "running")),
    ]) {
      // Read again, as it may have ended since.
      const record = this.live.has(id) ? undefined : await this.records.get(id);
      if (!record || record.finished_at) continue;
      const error =
        "The service or the engine stopped during this job. What it left half done was cleaned up; run it again.";
      const finished_at = new Date().toISOString();
      await this.records.put(
        record.id,
        { ...record, status: "failed", code: "InterruptedError", error, finished_at },
        record.tool,
      );
    }
  }

  private waitForTurn(queue: string, job: Job): Promise<void> {
    const ahead = [...this.live.values()].find(({ record }) => record.subject === queue && record.status === "running");
    if (ahead)
      job.log(`${ahead.record.tool} is running. \`${commandLine("call cancel_job", [ahead.record.id])}\` cancels it.`);
    const cancelled = once(job.signal, "abort").then(() => job.signal.throwIfAborted());
    return Promise.race([this.queues.hold(queue, async () => undefined), cancelled]);
  }

  private async store(record: JobRecord, job: Job): Promise<void> {
    await Promise.all([
      this.records.put(job.id, record, record.tool),
      this.logs.put(job.id, job.transcript, record.tool),
    ]);
    await Promise.all([this.records.trim(record.tool, KEPT_PER_TOOL), this.logs.trim(record.tool, KEPT_PER_TOOL)]);
  }
}
