import type { VNode } from "preact";
import type { WebhookView } from "../../api/types.ts";
import { Secret } from "../../ui/secret.tsx";

export const FORMATS = { raw: "Signed JSON", slack: "Slack", teams: "Microsoft Teams", discord: "Discord" };

export function webhookSummary({ format, host, events }: WebhookView): string {
  return `${FORMATS[format]} to ${host} · ${events.includes("*") ? "all events" : events.join(", ")}`;
}

export function SigningSecret({ secret }: { secret: string }): VNode {
  return (
    <Secret
      label="Signing secret"
      text={secret}
      hint={
        <>
          Copy it now. It is not shown again. The receiver checks <code>X-Branchyard-Signature</code> with it.
        </>
      }
    />
  );
}
