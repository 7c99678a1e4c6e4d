import { keepPreviousData, type Query, QueryClient, type UseQueryResult, useQuery } from "@tanstack/preact-query";
import { sleep } from "../support/sleep.ts";
import { callTool, UNREACHABLE } from "./http.ts";
import { canCall } from "./permissions.ts";
import type { ArgsOf, ResultOf, ToolName } from "./tools.ts";

const BATCH_DELAY_MS = 150;

/** Chromium drops requests that are connecting when a network interface appears, as one does for each container. */
const retry = (failures: number, error: Error): boolean => failures === 0 && error.message === UNREACHABLE;

export const queryClient = new QueryClient({
  defaultOptions: {
    // Events say when to read again. The service may be on this machine, so being offline is no obstacle.
    queries: { retry, retryDelay: 300, refetchOnWindowFocus: false, refetchOnReconnect: false, networkMode: "always" },
  },
});

interface Options {
  enabled?: boolean;
  /** In milliseconds, for what changes without an event. */
  refetchInterval?: number | false;
  /** In milliseconds, for what is too costly to read at every visit. */
  staleTime?: number;
  /** Shows the last answer while the one for new arguments is under way. */
  keepPrevious?: boolean;
}

/** A tool's result, kept current. One with an `env_name` is read again whenever that environment changes. */
export function useTool<Name extends ToolName>(
  tool: Name,
  args: ArgsOf<Name>,
  { keepPrevious, ...options }: Options = {},
): UseQueryResult<ResultOf<Name>> {
  return useQuery({
    queryKey: [tool, args],
    // A refusal that is certain need not reach the audit log.
    queryFn: () =>
      canCall(tool) ? callTool(tool, args) : Promise.reject(new Error(`Your key may not call \`${tool}\`.`)),
    placeholderData: keepPrevious ? keepPreviousData : undefined,
    ...options,
  });
}

/** Reads again what is on show, and the rest at its next use. */
export async function reloadWhere(
  shouldReload: (tool: ToolName, args: Record<string, unknown>) => boolean,
): Promise<void> {
  const predicate = ({ queryKey }: Query): boolean => shouldReload(...(queryKey as Parameters<typeof shouldReload>));
  const firstFetches = queryClient
    .getQueryCache()
    .findAll({ predicate, fetchStatus: "fetching" })
    .filter(({ state }) => state.data === undefined);
  await queryClient.invalidateQueries({ predicate });
  // A first reading is not interrupted, and its answer may be from before the change.
  await queryClient.invalidateQueries({ predicate: (query) => firstFetches.includes(query) });
}

export function reload(...tools: ToolName[]): Promise<void> {
  return reloadWhere((tool) => tools.includes(tool));
}

/** Events come in bursts. One reading at a time serves all that were noted meanwhile. */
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
