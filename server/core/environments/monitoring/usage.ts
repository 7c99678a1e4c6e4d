import type { ContainerStats, Containers } from "../../../drivers/runtime/containers.ts";
import { fromNow, HOUR_MS, MINUTE_MS } from "../../../support/time.ts";
import type { Sample } from "../../instances/usage.ts";
import { measureUsage, usageBetween } from "../../instances/usage.ts";
import type { Events } from "../../jobs/events.ts";
import { isServingStatus } from "../state/status.ts";
import type { EnvironmentView } from "../state/views.ts";

const HISTORY_MS = HOUR_MS;
/** Samples are little more than a minute apart at most, unless the machine slept or the engine was away. */
const MAX_SILENCE_MS = 3 * MINUTE_MS;

export interface HistorySample extends Sample {
  /** It did not run all the time since the sample before. The time between them cannot tell, as that varies. */
  after_gap?: true;
}

type Sampled = Pick<EnvironmentView, "env_name" | "container" | "status">;

/** The last hour of each environment's CPU and memory. */
export class UsageHistory {
  private readonly counters = new Map<string, ContainerStats>();
  private readonly history = new Map<string, HistorySample[]>();
  /** Those that were up at the last look, or were only being given a new container. */
  private wereUp = new Set<string>();
  private current: ({ env_name: string } & HistorySample)[] = [];

  constructor(
    private readonly containers: Containers,
    private readonly events: Events,
  ) {}

  /** Of the running environments. */
  latest(): ({ env_name: string } & HistorySample)[] {
    return this.current;
  }

  of(name: string): HistorySample[] {
    return this.history.get(name) ?? [];
  }

  async sample(running: Sampled[]): Promise<void> {
    const samples = await Promise.all(
      running.map(async ({ env_name, container, status }) => ({
        env_name,
        status,
        sample: await this.measure(container),
      })),
    );
    this.current = samples.flatMap(({ env_name, sample }) =>
      sample ? [{ env_name, ...this.markGap(env_name, sample) }] : [],
    );
    // An update may also begin between the reading of the status and the measurement.
    const up = samples.filter(
      ({ env_name, status, sample }) =>
        sample || ((status === "updating" || isServingStatus(status)) && this.wereUp.has(env_name)),
    );
    this.wereUp = new Set(up.map(({ env_name }) => env_name));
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

  private markGap(name: string, sample: Sample): HistorySample {
    const last = this.of(name).at(-1);
    if (!last) return sample;
    const isUnbroken = this.wereUp.has(name) && Date.parse(sample.at) - Date.parse(last.at) <= MAX_SILENCE_MS;
    return isUnbroken ? sample : { ...sample, after_gap: true };
  }

  private async measure(container: string): Promise<Sample | undefined> {
    const earlier = this.counters.get(container);
    const now = await this.containers.stats(container);
    if (!now) return undefined;
    this.counters.set(container, now);
    return earlier ? usageBetween(earlier, now) : measureUsage(this.containers, container);
  }
}
