import { poll } from "../../../support/async.ts";
import type { Job } from "../../jobs/job.ts";

const DRAIN_MS = 3000;
const CUT_OFF =
  "A deployment or a snapshot began during this call, and ended its database connections. What it had not committed is not saved. If it failed, run it again.";

/** The tool calls that are using each environment, so that a deployment can let them end before it cuts them off. */
export class CallsInFlight {
  private readonly calls = new Set<{ name: string; job: Job }>();

  async track<T>(name: string, job: Job, work: () => Promise<T>): Promise<T> {
    const call = { name, job };
    this.calls.add(call);
    return work().finally(() => this.calls.delete(call));
  }

  /** Waits briefly for the calls. One that runs on gets a warning, and PostgreSQL refuses its later writes. */
  async drain(name: string): Promise<void> {
    const running = (): Job[] => [...this.calls].flatMap((call) => (call.name === name ? call.job : []));
    await poll(async () => running().length === 0 || undefined, { timeoutMs: DRAIN_MS, everyMs: 10 });
    for (const job of running()) job.warn(CUT_OFF);
  }
}
