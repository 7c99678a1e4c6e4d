import { useTool } from "./queries.ts";
import type { Behind } from "./types.ts";

const BEHIND_MS = 30_000;

/** The environments whose branch has moved on, by name. Pushes raise no event, so this asks now and then. */
export function useBehind(): Map<string, Behind> {
  const { data } = useTool("list_commits_behind", {}, { staleTime: BEHIND_MS, refetchInterval: BEHIND_MS });
  return new Map(data?.environments.filter(({ behind, more }) => behind || more).map((each) => [each.env_name, each]));
}
