import { Plus, Webhook } from "lucide-preact";
import type { VNode } from "preact";
import { useTool } from "../../api/queries.ts";
import type { WebhookView } from "../../api/types.ts";
import { plural } from "../../support/format.ts";
import { webhookPath } from "../../support/paths.ts";
import { Badge } from "../../ui/badge.tsx";
import { LinkButton } from "../../ui/button.tsx";
import { EmptyState, Page } from "../../ui/layout.tsx";
import { Note } from "../../ui/note.tsx";
import { EnabledBadge, pausedReasonText } from "../../ui/paused.tsx";
import { QueryView } from "../../ui/query-view.tsx";
import { type Column, Table } from "../../ui/table.tsx";
import { RelativeTime } from "../../ui/text.tsx";
import { WebhookActions, WebhookSwitch } from "./actions.tsx";
import { webhookSummary } from "./components.tsx";

function Summary(webhook: WebhookView): VNode {
  const { name, description, paused_reason, consecutive_failures: failures } = webhook;
  return (
    <>
      <a href={webhookPath(name, "deliveries")}>{name}</a> <span class="muted">{description}</span>{" "}
      {paused_reason ? (
        <EnabledBadge {...webhook} />
      ) : (
        failures > 0 && <Badge tone="bad">{plural(failures, "failure")} in a row</Badge>
      )}
      <div class="hint">{webhookSummary(webhook)}</div>
      <Note text={pausedReasonText(paused_reason)} />
    </>
  );
}

const COLUMNS: Column<WebhookView>[] = [
  { title: "Webhook", kind: "main", cell: (webhook) => <Summary {...webhook} /> },
  {
    title: "Last attempt",
    kind: "labelled",
    cell: ({ last_attempt_at: at }) => (at ? <RelativeTime time={at} /> : <span class="muted">None yet</span>),
  },
  { title: "On", cell: (webhook) => <WebhookSwitch webhook={webhook} /> },
  { title: "Actions", kind: "actions", cell: (webhook) => <WebhookActions small webhook={webhook} /> },
];

const EMPTY_STATE = (
  <EmptyState
    icon={Webhook}
    title="No webhooks yet"
    description="Post to Slack, Teams or Discord when a deployment fails, or send signed JSON to your own system."
  />
);

export function WebhooksPage(): VNode {
  return (
    <Page
      title="Webhooks"
      description="Tell other systems what happens here."
      actions={
        <LinkButton variant="primary" icon={Plus} href="/webhooks/new" needs="create_webhook">
          New webhook
        </LinkButton>
      }
    >
      <QueryView query={useTool("list_webhooks", {})}>
        {({ webhooks }) => (
          <Table label="Webhooks" rows={webhooks} rowKey={({ name }) => name} columns={COLUMNS} empty={EMPTY_STATE} />
        )}
      </QueryView>
    </Page>
  );
}
