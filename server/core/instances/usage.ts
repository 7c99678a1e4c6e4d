import { setTimeout as sleep } from "node:timers/promises";
import type { ContainerStats, Containers } from "../../drivers/runtime/containers.ts";
import { megabytes } from "../../support/text.ts";

const SHORT_SPAN_MS = 200;

export interface Sample {
  at: string;
  /** Of one core. */
  cpu_percent: number;
  memory_mb: number;
}

export function usageBetween(earlier: ContainerStats, now: ContainerStats): Sample {
  const share = Math.max(now.cpuNanoseconds - earlier.cpuNanoseconds, 0) / (Math.max(now.at - earlier.at, 1) * 1e6);
  return {
    at: new Date(now.at).toISOString(),
    cpu_percent: Math.round(share * 1000) / 10,
    memory_mb: megabytes(now.memoryBytes),
  };
}

export async function measureUsage(containers: Containers, name: string): Promise<Sample | undefined> {
  const first = await containers.stats(name);
  const second = first && (await sleep(SHORT_SPAN_MS).then(() => containers.stats(name)));
  return first && second && usageBetween(first, second);
}
