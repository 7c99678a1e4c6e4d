import type { LucideIcon } from "lucide-preact";
import type { ComponentChildren, VNode } from "preact";
import { sentenceCase } from "../support/format.ts";

export type Tone = "neutral" | "good" | "info" | "warning" | "bad";

interface Props {
  tone?: Tone;
  icon?: LucideIcon;
  title?: string;
  children: ComponentChildren;
}

export function Badge({ tone = "neutral", icon: Icon, title, children }: Props): VNode {
  return (
    <span class={`badge tone-${tone}`} title={title}>
      {Icon && <Icon />}
      {children}
    </span>
  );
}

export function StatusBadge({ status, tone }: { status: string; tone: Tone }): VNode {
  return <span class={`badge status tone-${tone}`}>{sentenceCase(status)}</span>;
}

const JOB_TONES = { queued: "neutral", running: "info", done: "good", succeeded: "good", failed: "bad" } as const;

/** Shows the status of a job or a deployment. */
export function JobStatusBadge({ status }: { status: keyof typeof JOB_TONES }): VNode {
  return <StatusBadge status={status} tone={JOB_TONES[status]} />;
}
