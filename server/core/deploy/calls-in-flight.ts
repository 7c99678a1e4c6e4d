import { poll } from "../../support/async.ts";

const DRAIN_MS = 3000;

/** The tool calls that are using each environment, so that a change can let them end before it cuts them off. */
export class CallsInFlight {
  private readonly calls = new Set<{ name: string }>();

  async track<T>(name: string, work: () => Promise<T>): Promise<T> {
    const call = { name };
    this.calls.add(call);
    return work().finally(() => this.calls.delete(call));
  }

  /** Gives up on a long one. PostgreSQL refuses what that writes afterwards. */
  async drain(name: string): Promise<void> {
    const isIdle = async (): Promise<true | undefined> =>
      [...this.calls].some((call) => call.name === name) ? undefined : true;
    await poll(isIdle, { timeoutMs: DRAIN_MS, everyMs: 10 });
  }
}
