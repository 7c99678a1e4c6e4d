import { Job } from "../../jobs/job.ts";
import type { JobQueue } from "../../jobs/job-queue.ts";
import { environmentSubject } from "../../jobs/subjects.ts";
import type { CallsInFlight } from "../deploy/calls-in-flight.ts";
import type { Activity } from "../state/activity.ts";
import { HOLDS_WRITERS } from "../state/deploy-journal.ts";
import type { Environment } from "../state/environment.ts";
import type { EnvironmentStore } from "../state/environment-store.ts";
import type { Lifecycle } from "./lifecycle.ts";

interface Deps {
  environments: EnvironmentStore;
  lifecycle: Lifecycle;
  activity: Activity;
  calls: CallsInFlight;
  jobs: JobQueue;
}

type Work<T> = (environment: Environment) => Promise<T>;

/** Makes calls that are not queued as jobs wait for a running deployment, and wakes a stopped environment for them. */
export class ReadinessGate {
  private readonly waking = new Map<string, Promise<void>>();

  constructor(private readonly deps: Deps) {}

  /** During a copy, requests wait in Odoo itself. */
  async isServing({ record, instance }: Environment): Promise<boolean> {
    const isChanging = record.creating || (record.pending && record.pending.step !== "copying");
    return !isChanging && !record.failure && instance.isServing();
  }

  /** For work in the container. A failed environment keeps that up, so that it can be looked into. */
  withOdoo<T>(name: string, job: Job, work: Work<T>): Promise<T> {
    const isReady: Work<boolean> = async (environment) => {
      const { creating, pending, failure } = environment.record;
      this.deps.activity.touch(name);
      return !creating && !pending && (failure ? environment.hasContainer() : environment.instance.isServing());
    };
    return this.whenReady(name, job, isReady, work);
  }

  /** Reading files harms no deployment, so it waits only for a container. */
  forReadingFiles(name: string, job: Job): Promise<Environment> {
    const isReady: Work<boolean> = async (environment) => {
      this.deps.activity.touch(name);
      return !environment.record.creating && environment.hasContainer();
    };
    return this.whenReady(name, job, isReady, async (environment) => environment);
  }

  /** Wakes nothing. SQL may be what gets an environment out of a deployment that cannot be ended. */
  async withDatabase<T>(name: string, job: Job, work: Work<T>): Promise<T> {
    const { environments, jobs } = this.deps;
    await environments.requireBuilt(name);
    const isReady: Work<boolean> = async ({ record: { pending } }) => !pending || !HOLDS_WRITERS[pending.step];
    const wait = (): Promise<void> => jobs.enqueue(environmentSubject(name), async () => undefined);
    return this.whenReady(name, job, isReady, work, wait);
  }

  private async whenReady<T>(
    name: string,
    job: Job,
    isReady: Work<boolean>,
    work: Work<T>,
    wait = (): Promise<void> => this.wake(name),
  ): Promise<T> {
    const { environments, calls, jobs } = this.deps;
    for (let hasWaited = false; ; hasWaited = true) {
      // Tracked before the record is read, so a deployment that begins meanwhile waits for it.
      const done = await calls.track(name, job, async () => {
        const environment = await environments.require(name);
        const isLastTry = hasWaited && !(environment.record.pending && jobs.isBusy(environmentSubject(name)));
        return isLastTry || (await isReady(environment)) ? { result: await work(environment) } : undefined;
      });
      if (done) return done.result;
      await job.step("Wait for the environment", wait);
      job.signal.throwIfAborted();
    }
  }

  /** All who ask at the same time share one start. */
  private wake(name: string): Promise<void> {
    const { environments, lifecycle, jobs } = this.deps;
    const job = new Job();
    const start = async (): Promise<void> =>
      lifecycle.start(await environments.requireBuilt(name), { wait: true }, job);
    const waking =
      this.waking.get(name) ??
      jobs.run(job, { tool: "wake", subject: environmentSubject(name) }, start).finally(() => this.waking.delete(name));
    this.waking.set(name, waking);
    return waking;
  }
}
