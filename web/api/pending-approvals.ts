import { useNow } from "../support/use-now.ts";
import { useTool } from "./queries.ts";
import type { Approval } from "./types.ts";

// These hooks count what is waiting for approval, for the badges in the sidebar.

/** This is the highest limit that `list_rule_runs` accepts. */
export const ALL_RUNS = { limit: 200 };

/** A request expires without an event, so its status is computed from the time. */
export function currentStatus({ status, expires_at }: Approval, now: number): Approval["status"] {
  return (status === "pending" || status === "approved") && Date.parse(expires_at) <= now ? "expired" : status;
}

export function usePendingRequestCount(): number {
  const now = useNow(30_000);
  return (
    useTool("list_approvals", {}).data?.approvals.filter((each) => currentStatus(each, now) === "pending").length ?? 0
  );
}

export function usePendingPreviewCount(): number {
  return useTool("list_previews", {}).data?.previews.filter(({ status }) => status === "awaiting_approval").length ?? 0;
}

export function usePendingRunCount(): number {
  return (
    useTool("list_rule_runs", ALL_RUNS).data?.runs.filter(({ status }) => status === "pending_approval").length ?? 0
  );
}
