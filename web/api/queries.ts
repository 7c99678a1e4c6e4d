import { QueryClient, type UseQueryResult, useQuery } from "@tanstack/preact-query";
import { callTool } from "./http.ts";
import type { ArgsOf, ResultOf, ToolName } from "./tools.ts";

export const queries = new QueryClient({
  defaultOptions: {
    // Events say when to read again. The service may be on this machine, so being offline is no obstacle.
    queries: { retry: false, refetchOnWindowFocus: false, refetchOnReconnect: false, networkMode: "always" },
  },
});

interface Options {
  enabled?: boolean;
  /** In milliseconds, for what changes without an event. */
  refetchInterval?: number | false;
  /** In milliseconds, for what is too costly to read at every visit. */
  staleTime?: number;
}

/** A tool's result, kept current. One with an `env_name` is read again whenever that environment changes. */
export function useTool<Name extends ToolName>(
  tool: Name,
  args: ArgsOf<Name>,
  options: Options = {},
): UseQueryResult<ResultOf<Name>> {
  return useQuery({ queryKey: [tool, args], queryFn: () => callTool(tool, args), ...options });
}

/** Reads these tools again where they are on show, and at the next use elsewhere. */
export async function reload(...tools: ToolName[]): Promise<void> {
  await queries.invalidateQueries({ predicate: ({ queryKey }) => tools.includes(queryKey[0] as ToolName) });
}

export async function reloadEnvironments(names: Set<string>): Promise<void> {
  await reload("list_environments");
  const listed = queries.getQueryData<ResultOf<"list_environments">>(["list_environments", {}]);
  // Asking about one that was just deleted could only fail.
  const present = listed?.environments.filter(({ env_name }) => names.has(env_name)) ?? [];
  await queries.invalidateQueries({
    predicate: ({ queryKey: [, args] }) =>
      present.some(({ env_name }) => env_name === (args as { env_name?: string }).env_name),
  });
}
