import type { Settings } from "../../../drivers/home/settings.ts";
import { MINUTE_MS } from "../../../support/time.ts";
import type { StopCandidate } from "../../host/capacity.ts";
import { Job } from "../../jobs/job.ts";
import type { JobQueue } from "../../jobs/job-queue.ts";
import { environmentSubject } from "../../jobs/subjects.ts";
import type { Activity } from "../state/activity.ts";
import type { Environment } from "../state/environment.ts";
import type { EnvironmentStore } from "../state/environment-store.ts";
import { isServingStatus } from "../state/status.ts";
import type { EnvironmentViews } from "../state/views.ts";
import type { Lifecycle } from "./lifecycle.ts";

const CHECK_EVERY_MS = MINUTE_MS;

interface Deps {
  environments: EnvironmentStore;
  views: EnvironmentViews;
  lifecycle: Lifecycle;
  activity: Activity;
  jobs: JobQueue;
  limits: Settings["limits"];
}

/** Stops environments that nobody uses. A visit or a tool wakes them again. */
export class IdleStopper {
  private checkedAt = 0;

  constructor(private readonly deps: Deps) {}

  async stopCandidate(name: string): Promise<StopCandidate | undefined> {
    const environment = await this.deps.environments.find(name);
    if (!environment || environment.isProtected) return undefined;
    const usedAt = await this.deps.activity.lastUsed(environment);
    return { usedAt, isIdle: () => this.mayStop(environment), stop: () => this.stop(name) };
  }

  private mayStop(environment: Environment): boolean {
    const { activity, jobs } = this.deps;
    return (
      !environment.isProtected &&
      !activity.isHeld(environment.name) &&
      !jobs.isBusy(environmentSubject(environment.name))
    );
  }

  private stop(name: string): Promise<void> {
    const { environments, lifecycle, jobs } = this.deps;
    const job = new Job();
    return jobs.run(job, { tool: "sleep", subject: environmentSubject(name) }, async () => {
      const environment = await environments.find(name);
      // Nobody is using it, and someone may be waiting for its place.
      if (environment && !environment.isProtected) await lifecycle.stop(environment, job, 0);
    });
  }

  async tick(): Promise<void> {
    const { environments, views, activity, limits } = this.deps;
    const idleMs = limits.idle_minutes * MINUTE_MS;
    if (idleMs === 0 || Date.now() - this.checkedAt < Math.min(idleMs / 4, CHECK_EVERY_MS)) return;
    this.checkedAt = Date.now();
    const isIdle = (usedAt: number): boolean => Date.now() - usedAt >= idleMs;
    for (const { env_name, status, debug_port } of await views.list()) {
      // Someone may be sitting at a breakpoint.
      if (!isServingStatus(status) || debug_port || !isIdle(activity.lastSeen(env_name))) continue;
      const environment = await environments.find(env_name);
      if (environment && isIdle(await activity.lastUsed(environment)) && this.mayStop(environment))
        await this.stop(env_name);
    }
  }
}
