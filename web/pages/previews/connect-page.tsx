import type { VNode } from "preact";
import { useLocation } from "preact-iso";
import { mutate } from "../../api/mutate.ts";
import { useTool } from "../../api/queries.ts";
import { useSuggestions } from "../../api/suggestions.ts";
import type { ConnectionView } from "../../api/types.ts";
import { splitList } from "../../support/format.ts";
import { CheckboxField, type Option, plainOptions, TextField, UncontrolledSelectField } from "../../ui/fields.tsx";
import type { FormValues } from "../../ui/form.tsx";
import { Page } from "../../ui/layout.tsx";
import { Notice } from "../../ui/notice.tsx";
import { FieldGroup, MoreFields, PageForm } from "../../ui/page-form.tsx";
import { QueryView } from "../../ui/query-view.tsx";
import { FORGES, GitWebhookDetails } from "./git-webhook-details.tsx";

/** The tool treats an empty value as "unchanged", so a cleared field is sent as "none" or an empty list. */
function toUpdateArgs({ drop_token, ...values }: FormValues, existing: ConnectionView): Record<string, unknown> {
  // These fields may show the service's defaults. Sending them unchanged would pin those values.
  const ifChanged = (name: "poll_seconds" | "lifetime_hours"): string | undefined =>
    values[name] === String(existing[name]) ? undefined : values[name];
  return {
    ...values,
    token: drop_token === "true" ? "none" : values.token,
    api_url: values.api_url || "none",
    branches: splitList(values.branches),
    auto_install_modules: splitList(values.auto_install_modules),
    test_modules: splitList(values.test_modules),
    poll_seconds: ifChanged("poll_seconds"),
    lifetime_hours: ifChanged("lifetime_hours"),
  };
}

async function save(values: FormValues, existing?: ConnectionView): Promise<VNode> {
  const connection = await mutate("set_git_webhook", existing ? toUpdateArgs(values, existing) : values);
  return (
    <>
      <Notice tone="good" title={`${existing ? "Saved" : "Connected"} ${connection.repo_url}`} />
      <GitWebhookDetails connection={connection} />
    </>
  );
}

function ConnectForm({ existing, connected }: { existing?: ConnectionView; connected: string[] }): VNode {
  const suggestions = useSuggestions("repo_url");
  const listed = useTool("list_templates", {}).data?.templates.map(({ template_name }) => template_name) ?? [];
  const templates = [...new Set([...listed, ...(existing?.template_name ? [existing.template_name] : [])])];
  const submit = async (values: FormValues): Promise<VNode> => {
    // Otherwise the tool would overwrite the existing connection's settings with this form.
    if (!existing && connected.includes(values.repo_url ?? ""))
      throw new Error("That repository is connected already. Change its settings on the page of previews.");
    return save(values, existing);
  };
  return (
    <PageForm submitLabel={existing ? "Save" : "Connect"} back="/previews" submit={submit}>
      {existing ? (
        <input type="hidden" name="repo_url" value={existing.repo_url} />
      ) : (
        <TextField
          name="repo_url"
          label="Repository"
          required
          placeholder="https://github.com/owner/addons.git"
          suggestions={suggestions}
        />
      )}
      <UncontrolledSelectField
        name="template_name"
        label="Template"
        options={[...plainOptions(templates), ["none", "None: a fresh database"]]}
        defaultValue={existing && (existing.template_name ?? "none")}
        hint="Each preview starts from a sanitized copy."
      />
      <CheckboxField
        name="pull_requests"
        label="Preview pull requests"
        defaultChecked={existing?.pull_requests ?? true}
        hint="One from a fork waits for approval."
      />
      <TextField
        name="branches"
        label="Also preview these branches"
        placeholder="feature/*"
        defaultValue={existing?.branches.join(", ")}
      />
      <FieldGroup title="Forge">
        <TextField
          name="token"
          type="secret"
          label="Access token"
          placeholder={existing?.has_token ? "Leave it empty to keep the stored one" : "Optional"}
          hint="Posts commit statuses, and lets polling find pull requests."
        />
        {existing?.has_token && <CheckboxField name="drop_token" label="Remove the stored token" />}
        <div class="field-row">
          <UncontrolledSelectField
            name="forge"
            label="Kind"
            options={[...(existing?.forge ? [] : [["", "From the host's name"] as Option]), ...Object.entries(FORGES)]}
            defaultValue={existing?.forge}
          />
          <TextField name="api_url" label="API address" placeholder="The usual one" defaultValue={existing?.api_url} />
        </div>
      </FieldGroup>
      <MoreFields title="More options">
        <TextField
          name="auto_install_modules"
          label="Modules to install"
          defaultValue={existing?.auto_install_modules.join(", ")}
        />
        <TextField
          name="test_modules"
          label="Modules to test after each deployment"
          defaultValue={existing?.test_modules.join(", ")}
        />
        <div class="field-row">
          <TextField
            name="poll_seconds"
            label="Seconds between polls"
            defaultValue={existing?.poll_seconds}
            hint="0 waits for webhooks."
          />
          <TextField
            name="lifetime_hours"
            label="Lifetime in hours"
            defaultValue={existing?.lifetime_hours}
            hint="From the last deployment. 0 sets no limit."
          />
        </div>
        <TextField
          name="secret"
          type="secret"
          label="Webhook secret"
          placeholder={existing ? "Leave it empty to keep it" : "A random one"}
        />
      </MoreFields>
      <p class="hint">Previews are deployed with the rights of whoever saves this.</p>
    </PageForm>
  );
}

export function ConnectPage(): VNode {
  const { repo } = useLocation().query;
  return (
    <Page
      title={repo ? "Repository settings" : "Connect a repository"}
      description={repo}
      parent={{ label: "Previews", href: "/previews" }}
    >
      <QueryView query={useTool("list_git_webhooks", {})}>
        {({ git_webhooks: all }) => (
          <ConnectForm
            key={repo}
            existing={all.find(({ repo_url }) => repo_url === repo)}
            connected={all.map(({ repo_url }) => repo_url)}
          />
        )}
      </QueryView>
    </Page>
  );
}
