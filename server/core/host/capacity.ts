import { setTimeout as sleep } from "node:timers/promises";
import type { Containers } from "../../drivers/runtime/runtime.ts";
import { Locks } from "../../support/async.ts";
import { BranchyardError } from "../../support/errors.ts";
import { plural } from "../../support/text.ts";
import { MINUTE_MS } from "../../support/time.ts";
import type { Environment } from "../environments/state/environment.ts";
import type { Job } from "../jobs/job.ts";
import type { Team } from "../team.ts";
import type { Caps } from "./connection-budget.ts";

const PATIENCE_MS = 10 * MINUTE_MS;

interface Needs {
  containers: Containers;
  caps(): Caps;
  team(name: string): Team | undefined;
}

interface Runner {
  team: string;
  name: string;
}

/** The caps on how many environments initialize and run at once, across all teams. */
export class Capacity {
  private readonly lock = new Locks();
  private readonly launching = new Set<Runner>();
  private readonly queue: (() => void)[] = [];
  private initializing = 0;

  constructor(private readonly needs: Needs) {}

  /** Waits its turn among the heavy work that makes databases. */
  async initialize<T>(job: Job, work: () => Promise<T>): Promise<T> {
    if (!this.takeFreeSlot())
      await job.step("Wait for a free slot", () => new Promise<void>((resolve) => this.queue.push(resolve)));
    try {
      job.signal.throwIfAborted();
      return await work();
    } finally {
      this.releaseSlot();
    }
  }

  /** For work that must not wait where it is. If there was one, `releaseSlot` must follow. */
  takeFreeSlot(): boolean {
    const isFree = this.initializing < this.needs.caps().max_initializing;
    if (isFree) this.initializing++;
    return isFree;
  }

  releaseSlot(): void {
    const next = this.queue.shift();
    if (next) next();
    else this.initializing--;
  }

  /** Stops the least recently used environments until this one may run, then launches it. */
  async run(runner: Runner, job: Job, launch: () => Promise<void>): Promise<void> {
    const deadline = Date.now() + PATIENCE_MS;
    const reserve = (): Promise<boolean> => this.lock.hold("", () => this.reserve(runner, job, Date.now() < deadline));
    if (!(await reserve())) {
      await job.step("Wait for room to run", async () => {
        while (!(await reserve())) await sleep(500);
      });
    }
    await launch().finally(() => this.launching.delete(runner));
  }

  /** False when all that could make room are busy just now. */
  private async reserve(runner: Runner, job: Job, mayWait: boolean): Promise<boolean> {
    for (;;) {
      const running = await this.running();
      const own = running.filter(({ team }) => team === runner.team);
      const teamCap = this.needs.team(runner.team)?.settings().max_running || Number.POSITIVE_INFINITY;
      const rivals = own.length >= teamCap ? own : running;
      if (
        own.some(({ name }) => name === runner.name) ||
        (own.length < teamCap && running.length < this.needs.caps().max_running)
      )
        break;

      const stoppable = await this.byLastUse(rivals);
      const idle = stoppable.find(({ team, environment }) => team.idling.mayStop(environment));
      if (idle) {
        const title =
          idle.team.settings().name === runner.team ? `Stop ${idle.environment.name} to make room` : "Make room";
        await job.step(title, () => idle.team.idling.putToSleep(idle.environment.name));
      } else if (stoppable.length > 0 && mayWait) {
        return false;
      } else {
        throw new BranchyardError(
          "LimitError",
          `${plural(rivals.length, "environment")} may run at once, and all are protected or busy. Stop one, or raise max_running.`,
        );
      }
    }
    this.launching.add(runner);
    return true;
  }

  private async running(): Promise<Runner[]> {
    // Read first: one that finishes launching meanwhile is then in one list or both.
    const launching = [...this.launching];
    const up = (await this.needs.containers.list())
      .filter(({ state, labels }) => state !== "stopped" && labels["branchyard.env_name"])
      .map(({ labels }) => ({ team: labels["branchyard.team"] ?? "", name: labels["branchyard.env_name"] ?? "" }));
    return [...new Map([...up, ...launching].map((each) => [`${each.team} ${each.name}`, each])).values()];
  }

  private async byLastUse(runners: Runner[]): Promise<{ team: Team; environment: Environment; usedAt: number }[]> {
    const found = await Promise.all(
      runners.map(async (runner) => {
        const team = this.needs.team(runner.team);
        const environment = await team?.environments.find(runner.name);
        return team && environment && !environment.isProtected
          ? [{ team, environment, usedAt: await team.activity.lastUsed(environment) }]
          : [];
      }),
    );
    return found.flat().sort((a, b) => a.usedAt - b.usedAt);
  }
}
