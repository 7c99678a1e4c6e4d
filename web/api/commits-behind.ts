import { useTool } from "./queries.ts";
import type { BehindView } from "./types.ts";

const POLL_MS = 30_000;

/**
 * Returns the environments that are behind their branch, by name, or undefined while loading. It polls, because a push
 * raises no event.
 */
export function useCommitsBehind(): Map<string, BehindView> | undefined {
  const { data, isPending } = useTool("list_commits_behind", {}, { staleTime: POLL_MS, refetchInterval: POLL_MS });
  if (isPending) return undefined;
  return new Map(data?.environments.filter(({ behind, more }) => behind || more).map((each) => [each.env_name, each]));
}
