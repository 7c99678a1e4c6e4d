import type { VNode } from "preact";
import { useLocation } from "preact-iso";
import { change } from "../../api/change.ts";
import { useKnown } from "../../api/known.ts";
import { useTool } from "../../api/queries.ts";
import type { ConnectionView } from "../../api/types.ts";
import { splitList } from "../../support/format.ts";
import { CheckField, type Option, PickField, plainOptions, TextField } from "../../ui/fields.tsx";
import type { Values } from "../../ui/form.tsx";
import { FieldGroup, MoreFields, PageForm } from "../../ui/form-page.tsx";
import { Page } from "../../ui/layout.tsx";
import { Loaded } from "../../ui/loaded.tsx";
import { Notice } from "../../ui/notice.tsx";
import { FORGES, HookDetails } from "./hook-details.tsx";

/** To the tool an empty value means "as it is", so what was emptied must be cleared in words. */
function changesOf({ drop_token, ...values }: Values, before: ConnectionView): Record<string, unknown> {
  // These show the service's defaults, which a repository follows until it is given its own.
  const ifChanged = (name: "poll_seconds" | "lifetime_hours"): string | undefined =>
    values[name] === String(before[name]) ? undefined : values[name];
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

async function save(values: Values, before?: ConnectionView): Promise<VNode> {
  const connection = await change("set_git_webhook", before ? changesOf(values, before) : values);
  return (
    <>
      <Notice tone="good" title={`${before ? "Saved" : "Connected"} ${connection.repo_url}`} />
      <HookDetails connection={connection} />
    </>
  );
}

function ConnectForm({ before, connected }: { before?: ConnectionView; connected: string[] }): VNode {
  const known = useKnown("repo_url");
  const listed = useTool("list_templates", {}).data?.templates.map(({ template_name }) => template_name) ?? [];
  const templates = [...new Set([...listed, ...(before?.template_name ? [before.template_name] : [])])];
  const submit = async (values: Values): Promise<VNode> => {
    // The tool would take the empty form for new settings.
    if (!before && connected.includes(values.repo_url ?? ""))
      throw new Error("That repository is connected already. Change its settings on the page of previews.");
    return save(values, before);
  };
  return (
    <PageForm verb={before ? "Save" : "Connect"} back="/previews" submit={submit}>
      {before ? (
        <input type="hidden" name="repo_url" value={before.repo_url} />
      ) : (
        <TextField
          name="repo_url"
          label="Repository"
          required
          placeholder="https://github.com/owner/addons.git"
          suggestions={known}
        />
      )}
      <PickField
        name="template_name"
        label="Template"
        options={[...plainOptions(templates), ["none", "None: a fresh database"]]}
        initially={before && (before.template_name ?? "none")}
        hint="Each preview starts from a sanitized copy."
      />
      <CheckField
        name="pull_requests"
        label="Preview pull requests"
        initially={before?.pull_requests ?? true}
        hint="One from a fork waits for approval."
      />
      <TextField
        name="branches"
        label="Also preview these branches"
        placeholder="feature/*"
        initially={before?.branches.join(", ")}
      />
      <FieldGroup title="Forge">
        <TextField
          name="token"
          type="secret"
          label="Access token"
          placeholder={before?.has_token ? "Leave it empty to keep the stored one" : "Optional"}
          hint="Posts commit statuses, and lets polling find pull requests."
        />
        {before?.has_token && <CheckField name="drop_token" label="Remove the stored token" />}
        <div class="field-row">
          <PickField
            name="forge"
            label="Kind"
            options={[...(before?.forge ? [] : [["", "From the host's name"] as Option]), ...Object.entries(FORGES)]}
            initially={before?.forge}
          />
          <TextField name="api_url" label="API address" placeholder="The usual one" initially={before?.api_url} />
        </div>
      </FieldGroup>
      <MoreFields title="More options">
        <TextField
          name="auto_install_modules"
          label="Modules to install"
          initially={before?.auto_install_modules.join(", ")}
        />
        <TextField
          name="test_modules"
          label="Modules to test after each deployment"
          initially={before?.test_modules.join(", ")}
        />
        <div class="field-row">
          <TextField
            name="poll_seconds"
            label="Seconds between polls"
            initially={before?.poll_seconds}
            hint="0 waits for webhooks."
          />
          <TextField
            name="lifetime_hours"
            label="Lifetime in hours"
            initially={before?.lifetime_hours}
            hint="From the last deployment. 0 sets no limit."
          />
        </div>
        <TextField
          name="secret"
          type="secret"
          label="Webhook secret"
          placeholder={before ? "Leave it empty to keep it" : "A random one"}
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
      <Loaded query={useTool("list_git_webhooks", {})}>
        {({ git_webhooks: all }) => (
          <ConnectForm
            key={repo}
            before={all.find(({ repo_url }) => repo_url === repo)}
            connected={all.map(({ repo_url }) => repo_url)}
          />
        )}
      </Loaded>
    </Page>
  );
}
