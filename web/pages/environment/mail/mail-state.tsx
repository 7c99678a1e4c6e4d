import type { VNode } from "preact";
import type { Mail } from "../../../api/types.ts";
import { Badge, type Tone } from "../../../ui/badge.tsx";

export const MAIL_STATES: Record<Mail["state"], { label: string; tone: Tone; meaning: string }> = {
  caught: { label: "Caught", tone: "good", meaning: "Odoo sent it, and it reached nobody." },
  outgoing: { label: "Queued", tone: "info", meaning: "It is still in Odoo's queue, and may change when it is sent." },
  exception: { label: "Failed", tone: "bad", meaning: "Odoo could not send it, and it is still in Odoo's queue." },
};

export function MailStateBadge({ state }: Pick<Mail, "state">): VNode {
  const { label, tone, meaning } = MAIL_STATES[state];
  return (
    <Badge tone={tone} title={meaning}>
      {label}
    </Badge>
  );
}
