import { useTool } from "./queries.ts";
import type { Behind } from "./types.ts";

const POLL_MS = 30_000;

/** The environments whose branch has moved on, by name, once the remotes have answered. Pushes raise no event. */
export function useCommitsBehind(): Map<string, Behind> | undefined {
  const { data, isPending } = useTool("list_commits_behind", {}, { staleTime: POLL_MS, refetchInterval: POLL_MS });
  if (isPending) return undefined;
  return new Map(data?.environments.filter(({ behind, more }) => behind || more).map((each) => [each.env_name, each]));
}
