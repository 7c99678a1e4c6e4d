import { X } from "lucide-preact";
import type { VNode } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { connection } from "../api/events.ts";
import { callTool } from "../api/http.ts";
import { reload, useTool } from "../api/queries.ts";
import type { Alert } from "../api/types.ts";
import { count } from "../support/format.ts";
import { environmentPath } from "../support/paths.ts";
import { Button, LinkButton } from "../ui/button.tsx";
import { Message, Notice } from "../ui/notice.tsx";
import { Ago } from "../ui/text.tsx";
import { toast } from "../ui/toasts.tsx";

const MAX_SHOWN = 3;
const TITLES: Record<Alert["kind"], string> = {
  crash: "Odoo crashed",
  "out-of-memory": "Odoo ran out of memory",
  "low-disk": "The disk is nearly full",
  "backup-failed": "A scheduled backup failed",
};

function placeToLook({ kind, env_name }: Alert): { href: string; label: string } {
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
  const { href, label } = placeToLook(alert);
  const place = useRef<HTMLDivElement>(null);
  // Far down a long list, a new alert would go unseen.
  useEffect(() => {
    if (place.current && place.current.getBoundingClientRect().bottom < 0)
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
    <div ref={place}>
      <Notice tone="bad" title={TITLES[kind]} actions={actions}>
        <Message text={message} />{" "}
        <span class="muted">
          · <Ago time={at} />
        </span>
      </Notice>
    </div>
  );
}

export function Alerts(): VNode {
  const alerts = useTool("list_alerts", {}).data?.alerts ?? [];
  return (
    <div class="alerts">
      {connection.value === "lost" && (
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
          title={count(alerts.length - MAX_SHOWN, "more alert")}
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
