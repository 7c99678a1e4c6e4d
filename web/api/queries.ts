import { keepPreviousData, type Query, QueryClient, type UseQueryResult, useQuery } from "@tanstack/preact-query";
import { sleep } from "../support/sleep.ts";
import { callTool, UNREACHABLE } from "./http.ts";
import { canCall } from "./permissions.ts";
import type { ArgsOf, ResultOf, ToolName } from "./tools.ts";

const BATCH_DELAY_MS = 150;

/** Chromium drops connecting requests when a network interface appears, which happens for each new container. */
const retry = (failures: number, error: Error): boolean => failures === 0 && error.message === UNREACHABLE;

export const queryClient = new QueryClient({
  defaultOptions: {
    // Events trigger the reloads. The service may be on this machine, so queries also run while offline.
    queries: { retry, retryDelay: 300, refetchOnWindowFocus: false, refetchOnReconnect: false, networkMode: "always" },
  },
});

interface Options {
  enabled?: boolean;
  /** Polls at this interval in milliseconds, for data that changes without an event. */
  refetchInterval?: number | false;
  /** Caches the result for this many milliseconds, for data that is too slow to fetch at every visit. "static" never reloads. */
  staleTime?: number | "static";
  /** Keeps showing the previous result while the one for new arguments loads. */
  keepPrevious?: boolean;
}

/** Fetches a tool's result. A query with an `env_name` is reloaded whenever that environment changes. */
export function useTool<Name extends ToolName>(
  tool: Name,
  args: ArgsOf<Name>,
  { keepPrevious, ...options }: Options = {},
): UseQueryResult<ResultOf<Name>> {
  return useQuery({
    queryKey: [tool, args],
    // A call that would be refused is not sent, which keeps it out of the audit log.
    queryFn: () => (canCall(tool) ? callTool(tool, args) : Promise.reject(new Error(`You may not call \`${tool}\`.`))),
    placeholderData: keepPrevious ? keepPreviousData : undefined,
    ...options,
  });
}

/** Reloads the matching queries that are in use now, and the others at their next use. */
export async function reloadWhere(
  shouldReload: (tool: ToolName, args: Record<string, unknown>) => boolean,
): Promise<void> {
  const predicate = ({ queryKey }: Query): boolean => shouldReload(...(queryKey as Parameters<typeof shouldReload>));
  const firstFetches = queryClient
    .getQueryCache()
    .findAll({ predicate, fetchStatus: "fetching" })
    .filter(({ state }) => state.data === undefined);
  await queryClient.invalidateQueries({ predicate });
  // Invalidating does not restart a query's first fetch, so its result may be from before the change.
  await queryClient.invalidateQueries({ predicate: (query) => firstFetches.includes(query) });
}

export function reload(...tools: ToolName[]): Promise<void> {
  return reloadWhere((tool) => tools.includes(tool));
}

/** Events come in bursts, so this collects items and passes them to `read` one batch at a time. */
export function batched<Item>(
  read: (items: Item[]) => Promise<void>,
  delayMs = BATCH_DELAY_MS,
): (...items: Item[]) => Promise<void> {
  const pending = new Set<Item>();
  let reading = false;
  return async (...items) => {
    for (const item of items) pending.add(item);
    if (reading) return;
    reading = true;
    while (pending.size > 0) {
      await sleep(delayMs);
      const batch = [...pending];
      pending.clear();
      await read(batch);
    }
    reading = false;
  };
}
