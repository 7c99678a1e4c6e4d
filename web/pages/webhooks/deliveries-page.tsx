import { Send } from "lucide-preact";
import type { VNode } from "preact";
import { useRoute } from "preact-iso";
import { useTool } from "../../api/queries.ts";
import type { DeliveryView, WebhookView } from "../../api/types.ts";
import { WEBHOOKS } from "../../support/paths.ts";
import { StatusBadge } from "../../ui/badge.tsx";
import { ItemNotFound } from "../../ui/item-not-found.tsx";
import { EmptyState, Page } from "../../ui/layout.tsx";
import { Note } from "../../ui/note.tsx";
import { EnabledBadge, PausedNotice } from "../../ui/paused.tsx";
import { QueryView } from "../../ui/query-view.tsx";
import { type Column, Table } from "../../ui/table.tsx";
import { RelativeTime } from "../../ui/text.tsx";
import { setEnabled, WebhookActions, WebhookSwitch } from "./actions.tsx";
import { webhookSummary } from "./components.tsx";

const TONES = { pending: "neutral", retrying: "warning", delivered: "good", failed: "bad" } as const;

function Deliveries({ webhook }: { webhook: WebhookView }): VNode {
  const { name, enabled, paused_reason } = webhook;
  const columns: Column<DeliveryView>[] = [
    {
      title: "Event",
      kind: "main",
      cell: ({ event, event_id, error, status, next_attempt_at }) => (
        <>
          <strong>{event}</strong> <code class="muted">{event_id}</code>
          <Note text={error} />
          {enabled && status === "retrying" && (
            <div class="hint">
              Next attempt <RelativeTime time={next_attempt_at} future />
            </div>
          )}
        </>
      ),
    },
    { title: "Status", cell: ({ status }) => <StatusBadge status={status} tone={TONES[status]} /> },
    { title: "Answer", cell: ({ status_code, duration_ms }) => status_code && `${status_code} in ${duration_ms} ms` },
    { title: "Attempts", kind: "number", cell: ({ attempt_count }) => attempt_count },
    { title: "When", cell: ({ created_at }) => <RelativeTime time={created_at} /> },
  ];
  const emptyState = (
    <EmptyState icon={Send} title="Nothing was sent yet" description="A ping shows whether the receiver answers." />
  );
  return (
    <Page
      title={name}
      parent={WEBHOOKS}
      badges={<EnabledBadge {...webhook} />}
      description={webhookSummary(webhook)}
      actions={
        <>
          <WebhookSwitch webhook={webhook} />
          <WebhookActions webhook={webhook} />
        </>
      }
    >
      <PausedNotice noun="webhook" reason={paused_reason} onResume={() => setEnabled(name, true)} />
      <QueryView query={useTool("list_webhook_deliveries", { name, limit: 200 })}>
        {({ deliveries }) => (
          <Table label="Deliveries" rows={deliveries} rowKey={({ id }) => id} columns={columns} empty={emptyState} />
        )}
      </QueryView>
    </Page>
  );
}

export function DeliveriesPage(): VNode {
  const { name = "" } = useRoute().params;
  const query = useTool("list_webhooks", {});
  const webhook = query.data?.webhooks.find((each) => each.name === name);
  return webhook ? (
    <Deliveries webhook={webhook} />
  ) : (
    <ItemNotFound name={name} noun="webhook" parent={WEBHOOKS} query={query} />
  );
}
