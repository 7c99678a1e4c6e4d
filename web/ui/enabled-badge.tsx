import type { VNode } from "preact";
import { StatusBadge } from "./badge.tsx";

/** For rules and webhooks, which a person switches off and which pause themselves after failures. */
export function EnabledBadge({ enabled, paused_reason }: { enabled: boolean; paused_reason: string | null }): VNode {
  if (enabled) return <StatusBadge status="on" tone="good" />;
  return paused_reason ? <StatusBadge status="paused" tone="warning" /> : <StatusBadge status="off" tone="neutral" />;
}
