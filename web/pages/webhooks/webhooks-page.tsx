import { Plus, Webhook } from "lucide-preact";
import type { VNode } from "preact";
import { useTool } from "../../api/queries.ts";
import type { WebhookView } from "../../api/types.ts";
import { count } from "../../support/format.ts";
import { webhookPath } from "../../support/paths.ts";
import { Badge } from "../../ui/badge.tsx";
import { LinkButton } from "../../ui/button.tsx";
import { Empty, Page } from "../../ui/layout.tsx";
import { Loaded } from "../../ui/loaded.tsx";
import { Note } from "../../ui/note.tsx";
import { EnabledBadge, whyPaused } from "../../ui/paused.tsx";
import { type Column, Table } from "../../ui/table.tsx";
import { Ago } from "../../ui/text.tsx";
import { WebhookActions, WebhookSwitch } from "./actions.tsx";
import { summaryOf } from "./parts.tsx";

function Summary(webhook: WebhookView): VNode {
  const { name, description, paused_reason, consecutive_failures: failures } = webhook;
  return (
    <>
      <a href={webhookPath(name, "deliveries")}>{name}</a> <span class="muted">{description}</span>{" "}
      {paused_reason ? (
        <EnabledBadge {...webhook} />
      ) : (
        failures > 0 && <Badge tone="bad">{count(failures, "failure")} in a row</Badge>
      )}
      <div class="hint">{summaryOf(webhook)}</div>
      <Note text={whyPaused(paused_reason)} />
    </>
  );
}

const COLUMNS: Column<WebhookView>[] = [
  { title: "Webhook", kind: "main", cell: (webhook) => <Summary {...webhook} /> },
  {
    title: "Last attempt",
    kind: "labelled",
    cell: ({ last_attempt_at: at }) => (at ? <Ago time={at} /> : <span class="muted">None yet</span>),
  },
  { title: "On", cell: (webhook) => <WebhookSwitch webhook={webhook} /> },
  { title: "Actions", kind: "actions", cell: (webhook) => <WebhookActions small webhook={webhook} /> },
];

const NONE = (
  <Empty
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
      <Loaded query={useTool("list_webhooks", {})}>
        {({ webhooks }) => (
          <Table label="Webhooks" rows={webhooks} rowKey={({ name }) => name} columns={COLUMNS} empty={NONE} />
        )}
      </Loaded>
    </Page>
  );
}
