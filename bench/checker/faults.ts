import { setTimeout as sleep } from "node:timers/promises";
import { Locks, poll } from "../../server/support/async.ts";
import { messageOf } from "../../server/support/errors.ts";
import type { PrivateEngine } from "../private-engine.ts";
import type { Client } from "./client.ts";

const ANYWHERE = { "kill the service": 3, "kill PostgreSQL": 2, "kill the container": 3 };
const ON_OWN_ENGINE = { "kill the engine": 1, "fill the disk": 1 };
export type Fault = keyof typeof ANYWHERE | keyof typeof ON_OWN_ENGINE;

const FULL_FOR_MS = 4000;
const RECOVER_WITHIN_MS = 45_000;

/** Causes faults one at a time, and ends each as an operator would. */
export class Faults {
  private readonly turns = new Locks();
  private endedAt = 0;

  constructor(
    private readonly client: Client,
    private readonly engine?: PrivateEngine,
  ) {}

  get weights() {
    return { ...ANYWHERE, ...(this.engine && ON_OWN_ENGINE) };
  }

  cause(fault: Fault, env_name: string) {
    return this.turns.hold("fault", async () => {
      const start = Date.now();
      const { journal } = this.client;
      try {
        await this.actions[fault](env_name);
        journal.count("faults", fault);
        journal.note(`FAULT from ${env_name}: ${fault}`, start);
      } catch (error) {
        journal.note(`FAULT from ${env_name}: could not ${fault}: ${messageOf(error)}`, start);
      }
      this.endedAt = Date.now();
    });
  }

  cameSince(time: number) {
    return this.turns.isHeld("fault") || this.endedAt >= time;
  }

  /** Tries until it works. The time allowed starts again with each fault. */
  async retry<T>(work: () => Promise<T>, withinMs = RECOVER_WITHIN_MS): Promise<T> {
    for (const start = Date.now(); ; await sleep(300)) {
      await this.turns.hold("fault", () => this.requireService());
      try {
        return await work();
      } catch (error) {
        if (Date.now() - start > withinMs && !this.cameSince(Date.now() - withinMs)) throw error;
      }
    }
  }

  private async requireService() {
    if (await this.client.yard.api("/healthz").catch(() => undefined)) return;
    this.client.journal.violation("not serving", "The service ended without being killed");
    await this.client.startService();
  }

  private readonly actions: Record<Fault, (env_name: string) => Promise<unknown>> = {
    "kill the service": async () => {
      const { yard } = this.client;
      yard.killService();
      await poll(() => yard.api("/healthz").then(() => undefined, Boolean), { timeoutMs: 10_000 });
      await this.client.startService();
    },
    "kill PostgreSQL": () => this.client.yard.postgresContainer.kill(),
    "kill the container": async (env_name) => {
      const { docker, id } = this.client.yard;
      const filters = { label: [`branchyard.installation=${id}`, `branchyard.env_name=${env_name}`] };
      // The operation may have stopped it, or not have made it yet.
      const running = await poll(async () => (await docker.listContainers({ filters })).at(-1), { timeoutMs: 5000 });
      if (!running) throw new Error("none is running");
      await docker.getContainer(running.Id).kill();
    },
    "kill the engine": async () => {
      await this.engine?.stop("SIGKILL");
      await this.engine?.start();
    },
    "fill the disk": async () => {
      const free = this.engine?.fillDisk();
      await sleep(FULL_FOR_MS);
      free?.();
    },
  };
}
