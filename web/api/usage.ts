import { signal } from "@preact/signals";
import { callTool } from "./http.ts";
import { canCall } from "./permissions.ts";
import { queryClient } from "./queries.ts";
import type { ResultOf } from "./tools.ts";
import type { Sample } from "./types.ts";

const HISTORY_MS = 60 * 60_000;

export type NamedSample = Sample & { env_name: string };

/** Holds the newest sample of each running environment. */
export const latestUsage = signal<ReadonlyMap<string, Sample>>(new Map());

export function storeUsage(samples: NamedSample[]): void {
  latestUsage.value = new Map(samples.map((sample) => [sample.env_name, sample]));
  for (const { env_name, ...sample } of samples) {
    queryClient.setQueryData<ResultOf<"list_usage">>(
      ["list_usage", { env_name }],
      (history) => history && { usage: [{ env_name, samples: appendSample(history.usage[0]?.samples ?? [], sample) }] },
    );
  }
}

function appendSample(history: Sample[], newest: Sample): Sample[] {
  const oldest = Date.parse(newest.at) - HISTORY_MS;
  return [...history.filter(({ at }) => Date.parse(at) >= oldest && at < newest.at), newest];
}

export async function reloadUsage(): Promise<void> {
  if (!canCall("list_usage")) return;
  const { usage } = await callTool("list_usage", {});
  storeUsage(usage.flatMap(({ env_name, samples }) => samples.map((sample) => ({ ...sample, env_name }))));
}
