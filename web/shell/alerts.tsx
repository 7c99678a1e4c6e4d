import { X } from "lucide-preact";
import type { VNode } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { connectionState } from "../api/events.ts";
import { callTool } from "../api/http.ts";
import { reload, useTool } from "../api/queries.ts";
import type { Alert } from "../api/types.ts";
import { plural } from "../support/format.ts";
import { environmentPath } from "../support/paths.ts";
import { Button, LinkButton } from "../ui/button.tsx";
import { Message, Notice } from "../ui/notice.tsx";
import { RelativeTime } from "../ui/text.tsx";
import { toast } from "../ui/toasts.tsx";

const MAX_SHOWN = 3;
const TITLES: Record<Alert["kind"], string> = {
  crash: "Odoo crashed",
  "out-of-memory": "Odoo ran out of memory",
  "low-disk": "The disk is nearly full",
  "backup-failed": "A scheduled backup failed",
};

function detailsLink({ kind, env_name }: Alert): { href: string; label: string } {
  if (!env_name) return { href: "/disk", label: "See disk use" };
  return kind === "backup-failed"
    ? { href: environmentPath(env_name, "backups"), label: "See backups" }
    : { href: environmentPath(env_name, "logs"), label: "See logs" };
}

async function dismiss(alerts: Alert[]): Promise<void> {
  for (const { id } of alerts) await callTool("dismiss_alert", { id });
  await reload("list_alerts");
}

function AlertNotice({ alert }: { alert: Alert }): VNode {
  const { kind, message, at } = alert;
  const { href, label } = detailsLink(alert);
  const element = useRef<HTMLDivElement>(null);
  // Show a toast too if the user has scrolled past the alerts.
  useEffect(() => {
    if (element.current && element.current.getBoundingClientRect().bottom < 0)
      toast({ tone: "bad", title: TITLES[kind], detail: message });
  }, [kind, message]);
  const actions = (
    <>
      <LinkButton small href={href}>
        {label}
      </LinkButton>
      <Button
        variant="quiet"
        small
        icon={X}
        label="Dismiss the alert"
        needs="dismiss_alert"
        onClick={() => dismiss([alert])}
      />
    </>
  );
  return (
    <div ref={element}>
      <Notice tone="bad" title={TITLES[kind]} actions={actions}>
        <Message text={message} />{" "}
        <span class="muted">
          · <RelativeTime time={at} />
        </span>
      </Notice>
    </div>
  );
}

export function Alerts(): VNode {
  const alerts = useTool("list_alerts", {}).data?.alerts ?? [];
  return (
    <div class="alerts">
      {connectionState.value === "lost" && (
        <Notice tone="warning" title="The service does not answer">
          What you see may be out of date. This page reconnects and catches up by itself.
        </Notice>
      )}
      {alerts.slice(0, MAX_SHOWN).map((alert) => (
        <AlertNotice key={alert.id} alert={alert} />
      ))}
      {alerts.length > MAX_SHOWN && (
        <Notice
          tone="bad"
          title={plural(alerts.length - MAX_SHOWN, "more alert")}
          actions={
            <Button small needs="dismiss_alert" onClick={() => dismiss(alerts)}>
              Dismiss all
            </Button>
          }
        />
      )}
    </div>
  );
}
