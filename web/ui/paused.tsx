import type { VNode } from "preact";
import { StatusBadge } from "./badge.tsx";
import { Button } from "./button.tsx";
import { Notice } from "./notice.tsx";

/** Shows whether a rule or webhook is on, switched off by a user, or paused after failures. */
export function EnabledBadge({ enabled, paused_reason }: { enabled: boolean; paused_reason: string | null }): VNode {
  if (enabled) return <StatusBadge status="on" tone="good" />;
  return paused_reason ? <StatusBadge status="paused" tone="warning" /> : <StatusBadge status="off" tone="neutral" />;
}

/** The service's reason ends with advice for the command line, which is reworded for the dashboard's switch. */
export function pausedReasonText(reason: string | null): string | null {
  return reason?.replace(/call update_\w+ with enabled=true/, "switch it on again") ?? null;
}

interface NoticeProps {
  noun: "rule" | "webhook";
  reason: string | null;
  onResume: () => Promise<unknown>;
}

export function PausedNotice({ noun, reason, onResume }: NoticeProps): VNode | null {
  if (!reason) return null;
  const resume = (
    <Button small needs={`update_${noun}`} onClick={onResume}>
      Resume
    </Button>
  );
  return (
    <Notice tone="warning" title={`This ${noun} paused itself`} actions={resume}>
      {pausedReasonText(reason)}
    </Notice>
  );
}
