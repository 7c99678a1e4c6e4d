import { setTimeout as sleep } from "node:timers/promises";
import pLimit from "p-limit";
import type { Containers } from "../../drivers/runtime/containers.ts";
import { LimitError } from "../../support/errors.ts";
import { plural } from "../../support/text.ts";
import { MINUTE_MS } from "../../support/time.ts";
import type { Job } from "../jobs/job.ts";
import type { RunLimits } from "./connection-budget.ts";

const MAX_WAIT_MS = 10 * MINUTE_MS;

interface Deps {
  containers: Containers;
  limits(): RunLimits;
  /** A team's own limit on running environments, or 0. */
  teamLimit(team: string): number;
  /** Undefined for an environment that is gone or protected. */
  stopCandidate(team: string, name: string): Promise<StopCandidate | undefined>;
}

interface EnvironmentRef {
  team: string;
  name: string;
}

/** A running environment that may be stopped to make room. */
export interface StopCandidate {
  usedAt: number;
  isIdle(): boolean;
  stop(): Promise<void>;
}

/** The limits on how many environments initialize and run at once, across all teams. */
export class Capacity {
  private readonly lock = pLimit(1);
  private readonly launching = new Set<EnvironmentRef>();
  private readonly queue: (() => void)[] = [];
  private initializing = 0;

  constructor(private readonly deps: Deps) {}

  /** Limits how many jobs create databases at once. */
  async withInitSlot<T>(job: Job, work: () => Promise<T>): Promise<T> {
    if (!this.tryTakeInitSlot())
      await job.step("Wait for a free slot", () => new Promise<void>((resolve) => this.queue.push(resolve)));
    try {
      job.signal.throwIfAborted();
      return await work();
    } finally {
      this.releaseInitSlot();
    }
  }

  /** Takes a slot without waiting. If it returns true, `releaseInitSlot` must follow. */
  tryTakeInitSlot(): boolean {
    const isFree = this.initializing < this.deps.limits().max_initializing;
    if (isFree) this.initializing++;
    return isFree;
  }

  releaseInitSlot(): void {
    const next = this.queue.shift();
    if (next) next();
    else this.initializing--;
  }

  /** Stops the least recently used environments until this one may run, then launches it. */
  async withRunSlot(environment: EnvironmentRef, job: Job, launch: () => Promise<void>): Promise<void> {
    const deadline = Date.now() + MAX_WAIT_MS;
    const reserve = (): Promise<boolean> => this.lock(() => this.reserve(environment, job, Date.now() < deadline));
    if (!(await reserve())) {
      await job.step("Wait for room to run", async () => {
        while (!(await reserve())) await sleep(500);
      });
    }
    await launch().finally(() => this.launching.delete(environment));
  }

  /** False when all that could make room are busy just now. */
  private async reserve(environment: EnvironmentRef, job: Job, mayWait: boolean): Promise<boolean> {
    for (;;) {
      const running = await this.running();
      const own = running.filter(({ team }) => team === environment.team);
      const teamLimit = this.deps.teamLimit(environment.team) || Number.POSITIVE_INFINITY;
      const competing = own.length >= teamLimit ? own : running;
      if (
        own.some(({ name }) => name === environment.name) ||
        (own.length < teamLimit && running.length < this.deps.limits().max_running)
      )
        break;

      const stoppable = await this.byLastUse(competing);
      const idle = stoppable.find((candidate) => candidate.isIdle());
      if (idle) {
        await job.step(idle.team === environment.team ? `Stop ${idle.name} to make room` : "Make room", idle.stop);
      } else if (stoppable.length > 0 && mayWait) {
        return false;
      } else {
        throw new LimitError(
          `${plural(competing.length, "environment")} may run at once, and all are protected or busy. Stop one, or raise max_running.`,
        );
      }
    }
    this.launching.add(environment);
    return true;
  }

  private async running(): Promise<EnvironmentRef[]> {
    // Read first: one that finishes launching meanwhile is then in one list or both.
    const launching = [...this.launching];
    const up = (await this.deps.containers.list())
      .filter(({ state, labels }) => state !== "stopped" && labels["branchyard.env_name"])
      .map(({ labels }) => ({ team: labels["branchyard.team"] ?? "", name: labels["branchyard.env_name"] ?? "" }));
    return [...new Map([...up, ...launching].map((each) => [`${each.team} ${each.name}`, each])).values()];
  }

  private async byLastUse(environments: EnvironmentRef[]): Promise<(EnvironmentRef & StopCandidate)[]> {
    const found = await Promise.all(
      environments.map(async ({ team, name }) => {
        const candidate = await this.deps.stopCandidate(team, name);
        return candidate ? [{ team, name, ...candidate }] : [];
      }),
    );
    return found.flat().sort((a, b) => a.usedAt - b.usedAt);
  }
}
