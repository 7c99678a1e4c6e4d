import { MINUTE_MS } from "../../../support/time.ts";
import { Job } from "../../jobs/job.ts";
import type { Jobs } from "../../jobs/job-queue.ts";
import { environmentSubject } from "../../jobs/subjects.ts";
import type { Activity } from "../state/activity.ts";
import type { Environment } from "../state/environment.ts";
import type { Environments } from "../state/environment-store.ts";
import { serves } from "../state/status.ts";
import type { EnvironmentViews } from "../state/views.ts";
import type { Lifecycle } from "./lifecycle.ts";

const LOOK_EVERY_MS = MINUTE_MS;

interface Needs {
  environments: Environments;
  views: EnvironmentViews;
  lifecycle: Lifecycle;
  activity: Activity;
  jobs: Jobs;
  /** 0 stops nothing. */
  idleMinutes: number;
}

/** Stops environments that nobody uses. A visit or a tool wakes them again. */
export class Idling {
  private lookedAt = 0;

  constructor(private readonly needs: Needs) {}

  mayStop(environment: Environment): boolean {
    const { activity, jobs } = this.needs;
    return (
      !environment.isProtected &&
      !activity.isHeld(environment.name) &&
      !jobs.isBusy(environmentSubject(environment.name))
    );
  }

  putToSleep(name: string): Promise<void> {
    const { environments, lifecycle, jobs } = this.needs;
    const job = new Job();
    return jobs.run(job, { tool: "sleep", subject: environmentSubject(name) }, async () => {
      const environment = await environments.find(name);
      // Nobody is using it, and someone may be waiting for its place.
      if (environment && !environment.isProtected) await lifecycle.stop(environment, job, 0);
    });
  }

  async tick(): Promise<void> {
    const { environments, views, activity, idleMinutes } = this.needs;
    const idleMs = idleMinutes * MINUTE_MS;
    if (idleMs === 0 || Date.now() - this.lookedAt < Math.min(idleMs / 4, LOOK_EVERY_MS)) return;
    this.lookedAt = Date.now();
    const isIdle = (usedAt: number): boolean => Date.now() - usedAt >= idleMs;
    for (const { env_name, status, debug_port } of await views.list()) {
      // Someone may be sitting at a breakpoint.
      if (!serves(status) || debug_port || !isIdle(activity.lastSeen(env_name))) continue;
      const environment = await environments.find(env_name);
      if (environment && isIdle(await activity.lastUsed(environment)) && this.mayStop(environment))
        await this.putToSleep(env_name);
    }
  }
}
