import type { VNode } from "preact";
import { useLocation, useRoute } from "preact-iso";
import { change } from "../../api/change.ts";
import { useTool } from "../../api/queries.ts";
import type { WebhookView } from "../../api/types.ts";
import { WEBHOOKS, webhookPath } from "../../support/paths.ts";
import { ChipsField } from "../../ui/chips-field.tsx";
import { PickField, TextField } from "../../ui/fields.tsx";
import type { Values } from "../../ui/form.tsx";
import { PageForm } from "../../ui/form-page.tsx";
import { Page } from "../../ui/layout.tsx";
import { Loaded } from "../../ui/loaded.tsx";
import { Missing } from "../../ui/missing.tsx";
import { Notice } from "../../ui/notice.tsx";
import { FORMATS, SigningSecret } from "./parts.tsx";

function WebhookForm({ events, before }: { events: string[]; before?: WebhookView }): VNode {
  const { route } = useLocation();
  const submit = async (values: Values): Promise<VNode | undefined> => {
    const settings = { ...values, events: values.events || "*" };
    if (before) {
      // An empty description would mean "as it is".
      await change("update_webhook", {
        ...settings,
        name: before.name,
        description: values.description || (before.description && " "),
      });
      return void route(webhookPath(before.name, "deliveries"));
    }
    const { name, format, secret } = await change("create_webhook", settings);
    if (format !== "raw") return void route(webhookPath(name, "deliveries"));
    return (
      <>
        <Notice tone="good" title={`Created the webhook ${name}`} />
        <SigningSecret secret={secret} />
      </>
    );
  };
  return (
    <PageForm verb={before ? "Save webhook" : "Create webhook"} back={WEBHOOKS.href} submit={submit}>
      {!before && <TextField name="name" label="Name" required placeholder="team-chat" />}
      <TextField
        name="webhook_url"
        label="URL"
        required={!before}
        placeholder={before ? `Leave it empty to keep the one at ${before.host}` : "https://hooks.slack.com/services/…"}
        hint="It is stored encrypted, and only its host is shown again."
      />
      <PickField name="format" label="Format" options={Object.entries(FORMATS)} initially={before?.format} />
      <ChipsField
        name="events"
        label="Events"
        options={events}
        initially={before?.events.filter((event) => event !== "*")}
        hint="Choose none for all."
      />
      <TextField name="description" label="Description" initially={before?.description.trim()} />
    </PageForm>
  );
}

export function WebhookFormPage(): VNode {
  const { name } = useRoute().params;
  const query = useTool("list_webhooks", {});
  const before = query.data?.webhooks.find((webhook) => webhook.name === name);
  if (name !== undefined && !before) return <Missing name={name} noun="webhook" parent={WEBHOOKS} query={query} />;
  return (
    <Page title={before ? `Edit ${name}` : "New webhook"} parent={WEBHOOKS}>
      <Loaded query={query}>
        {({ available_events }) => <WebhookForm key={name} events={available_events} before={before} />}
      </Loaded>
    </Page>
  );
}
