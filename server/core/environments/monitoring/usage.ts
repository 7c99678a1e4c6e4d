import type { ContainerStats, Containers } from "../../../drivers/runtime/runtime.ts";
import { fromNow, HOUR_MS } from "../../../support/time.ts";
import type { Sample } from "../../instances/usage.ts";
import { measureUsage, usageBetween } from "../../instances/usage.ts";
import type { Events } from "../../jobs/events.ts";

const HISTORY_MS = HOUR_MS;

/** The last hour of each environment's CPU and memory. */
export class UsageHistory {
  private readonly counters = new Map<string, ContainerStats>();
  private readonly history = new Map<string, Sample[]>();
  private current: ({ env_name: string } & Sample)[] = [];

  constructor(
    private readonly containers: Containers,
    private readonly events: Events,
  ) {}

  /** Of the running environments. */
  latest(): ({ env_name: string } & Sample)[] {
    return this.current;
  }

  of(name: string): Sample[] {
    return this.history.get(name) ?? [];
  }

  async sample(running: { env_name: string; container: string }[]): Promise<void> {
    const samples = await Promise.all(
      running.map(async ({ env_name, container }) => ({ env_name, sample: await this.measure(container) })),
    );
    this.current = samples.flatMap(({ env_name, sample }) => (sample ? [{ env_name, ...sample }] : []));
    for (const { env_name, ...sample } of this.current) this.history.set(env_name, [...this.of(env_name), sample]);

    const oldest = fromNow(-HISTORY_MS);
    for (const [name, all] of this.history) {
      const recent = all.filter(({ at }) => at > oldest);
      if (recent.length > 0) this.history.set(name, recent);
      else this.history.delete(name);
    }
    for (const container of this.counters.keys())
      if (!running.some((each) => each.container === container)) this.counters.delete(container);
    this.events.publish("usage", { samples: this.current });
  }

  private async measure(container: string): Promise<Sample | undefined> {
    const earlier = this.counters.get(container);
    const now = await this.containers.stats(container);
    if (!now) return undefined;
    this.counters.set(container, now);
    return earlier ? usageBetween(earlier, now) : measureUsage(this.containers, container);
  }
}
