import { keepPreviousData, type Query, QueryClient, type UseQueryResult, useQuery } from "@tanstack/preact-query";
import { sleep } from "../support/sleep.ts";
import { callTool, UNREACHABLE } from "./http.ts";
import { may } from "./rights.ts";
import type { ArgsOf, ResultOf, ToolName } from "./tools.ts";

const GATHER_MS = 150;

/** Chromium drops requests that are connecting when a network interface appears, as one does for each container. */
const retry = (failures: number, error: Error): boolean => failures === 0 && error.message === UNREACHABLE;

export const queries = new QueryClient({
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
  smooth?: boolean;
}

/** A tool's result, kept current. One with an `env_name` is read again whenever that environment changes. */
export function useTool<Name extends ToolName>(
  tool: Name,
  args: ArgsOf<Name>,
  { smooth, ...options }: Options = {},
): UseQueryResult<ResultOf<Name>> {
  return useQuery({
    queryKey: [tool, args],
    // A refusal that is certain need not reach the audit log.
    queryFn: () => (may(tool) ? callTool(tool, args) : Promise.reject(new Error(`Your key may not call \`${tool}\`.`))),
    placeholderData: smooth ? keepPreviousData : undefined,
    ...options,
  });
}

/** Reads again what is on show, and the rest at its next use. */
export async function reloadWhere(wanted: (tool: ToolName, args: Record<string, unknown>) => boolean): Promise<void> {
  const predicate = ({ queryKey }: Query): boolean => wanted(...(queryKey as Parameters<typeof wanted>));
  const unanswered = queries
    .getQueryCache()
    .findAll({ predicate, fetchStatus: "fetching" })
    .filter(({ state }) => state.data === undefined);
  await queries.invalidateQueries({ predicate });
  // A first reading is not interrupted, and its answer may be from before the change.
  await queries.invalidateQueries({ predicate: (query) => unanswered.includes(query) });
}

export function reload(...tools: ToolName[]): Promise<void> {
  return reloadWhere((tool) => tools.includes(tool));
}

/** Events come in bursts. One reading at a time serves all that were noted meanwhile. */
export function gathering<Item>(
  read: (items: Item[]) => Promise<void>,
  pauseMs = GATHER_MS,
): (...items: Item[]) => Promise<void> {
  const noted = new Set<Item>();
  let reading = false;
  return async (...items) => {
    for (const item of items) noted.add(item);
    if (reading) return;
    reading = true;
    while (noted.size > 0) {
      await sleep(pauseMs);
      const batch = [...noted];
      noted.clear();
      await read(batch);
    }
    reading = false;
  };
}
