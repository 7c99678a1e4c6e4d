import type { VNode } from "preact";
import { useLocation, useRoute } from "preact-iso";
import { mutate } from "../../api/mutate.ts";
import { useTool } from "../../api/queries.ts";
import type { WebhookView } from "../../api/types.ts";
import { WEBHOOKS, webhookPath } from "../../support/paths.ts";
import { ChipsField } from "../../ui/chips-field.tsx";
import { TextField, UncontrolledSelectField } from "../../ui/fields.tsx";
import type { FormValues } from "../../ui/form.tsx";
import { ItemNotFound } from "../../ui/item-not-found.tsx";
import { Page } from "../../ui/layout.tsx";
import { Notice } from "../../ui/notice.tsx";
import { PageForm } from "../../ui/page-form.tsx";
import { QueryView } from "../../ui/query-view.tsx";
import { FORMATS, SigningSecret } from "./components.tsx";

function WebhookForm({ events, existing }: { events: string[]; existing?: WebhookView }): VNode {
  const { route } = useLocation();
  const submit = async (values: FormValues): Promise<VNode | undefined> => {
    const settings = { ...values, events: values.events || "*" };
    if (existing) {
      // The tool treats an empty description as "unchanged", so a space clears it.
      await mutate("update_webhook", {
        ...settings,
        name: existing.name,
        description: values.description || (existing.description && " "),
      });
      return void route(webhookPath(existing.name, "deliveries"));
    }
    const { name, format, secret } = await mutate("create_webhook", settings);
    if (format !== "raw") return void route(webhookPath(name, "deliveries"));
    return (
      <>
        <Notice tone="good" title={`Created the webhook ${name}`} />
        <SigningSecret secret={secret} />
      </>
    );
  };
  return (
    <PageForm submitLabel={existing ? "Save webhook" : "Create webhook"} back={WEBHOOKS.href} submit={submit}>
      {!existing && <TextField name="name" label="Name" required placeholder="team-chat" />}
      <TextField
        name="webhook_url"
        label="URL"
        required={!existing}
        placeholder={
          existing ? `Leave it empty to keep the one at ${existing.host}` : "https://hooks.slack.com/services/…"
        }
        hint="It is stored encrypted, and only its host is shown again."
      />
      <UncontrolledSelectField
        name="format"
        label="Format"
        options={Object.entries(FORMATS)}
        defaultValue={existing?.format}
      />
      <ChipsField
        name="events"
        label="Events"
        options={events}
        defaultValue={existing?.events.filter((event) => event !== "*")}
        hint="Choose none for all."
      />
      <TextField name="description" label="Description" defaultValue={existing?.description.trim()} />
    </PageForm>
  );
}

export function WebhookFormPage(): VNode {
  const { name } = useRoute().params;
  const query = useTool("list_webhooks", {});
  const existing = query.data?.webhooks.find((webhook) => webhook.name === name);
  if (name !== undefined && !existing)
    return <ItemNotFound name={name} noun="webhook" parent={WEBHOOKS} query={query} />;
  return (
    <Page title={existing ? `Edit ${name}` : "New webhook"} parent={WEBHOOKS}>
      <QueryView query={query}>
        {({ available_events }) => <WebhookForm key={name} events={available_events} existing={existing} />}
      </QueryView>
    </Page>
  );
}
