import { Layers, Plus, Trash2, Upload } from "lucide-preact";
import type { VNode } from "preact";
import { useTool } from "../../api/queries.ts";
import type { TemplateView } from "../../api/types.ts";
import { formatSize, plural, sentenceCase } from "../../support/format.ts";
import { newEnvironmentPath } from "../../support/paths.ts";
import { Button, LinkButton } from "../../ui/button.tsx";
import { EmptyState, Page } from "../../ui/layout.tsx";
import { QueryView } from "../../ui/query-view.tsx";
import { runAction } from "../../ui/run-action.ts";
import { Switch } from "../../ui/switch.tsx";
import { type Column, Table } from "../../ui/table.tsx";
import { Commit, RelativeTime } from "../../ui/text.tsx";
import { RunningJobs } from "../activity/job-line.tsx";

async function remove(template_name: string): Promise<void> {
  const consequence = "Its database and files are removed for good.";
  await runAction(
    "delete_template",
    { template_name },
    {
      confirmation: { title: `Delete the template ${template_name}?`, consequence, confirmLabel: "Delete" },
      success: `Deleted ${template_name}`,
      failure: `Could not delete ${template_name}`,
    },
  );
}

function setSealed(template_name: string, sealed: boolean): Promise<unknown> {
  const network = sealed ? "sealed" : "open";
  const opening = {
    title: `Open the network of ${template_name}?`,
    consequence: "The code of its new environments can then call real services. Existing ones keep their network.",
    confirmLabel: "Open the network",
  };
  return runAction(
    "update_template",
    { template_name, network },
    {
      confirmation: sealed ? undefined : opening,
      success: `New environments of ${template_name} will be ${network}`,
      failure: `Could not change the network of ${template_name}`,
    },
  );
}

const COLUMNS: Column<TemplateView>[] = [
  {
    title: "Template",
    kind: "main",
    cell: ({ template_name, repo_url, git_branch, commit }) => (
      <>
        <strong>{template_name}</strong>
        {repo_url && (
          <div class="hint">
            {repo_url} · {git_branch} <Commit hash={commit} />
          </div>
        )}
      </>
    ),
  },
  { title: "Version", cell: ({ odoo_version, odoo_image }) => <span title={odoo_image}>Odoo {odoo_version}</span> },
  { title: "Modules", kind: "number", cell: ({ modules }) => <span title={modules.join(", ")}>{modules.length}</span> },
  { title: "Size", kind: "number", cell: ({ size_mb }) => formatSize(size_mb) },
  {
    title: "Network",
    cell: ({ template_name, network }) => (
      <span class="row no-wrap">
        <Switch
          label={`Seal new environments of ${template_name}`}
          on={network === "sealed"}
          needs="update_template"
          onChange={(sealed) => setSealed(template_name, sealed)}
        />
        {sentenceCase(network)}
      </span>
    ),
  },
  {
    title: "Used by",
    cell: ({ template_name: template, environments: { length } }) =>
      length > 0 ? (
        <a href={`/?${new URLSearchParams({ template })}`}>{plural(length, "environment")}</a>
      ) : (
        <span class="muted">Unused</span>
      ),
  },
  { title: "Built", cell: ({ created_at }) => <RelativeTime time={created_at} /> },
  {
    title: "Actions",
    kind: "actions",
    cell: ({ template_name, environments }) => (
      <>
        <LinkButton small needs="create_environment" href={newEnvironmentPath(template_name)}>
          Use
        </LinkButton>
        <Button
          small
          icon={Trash2}
          needs="delete_template"
          label={environments.length > 0 ? "In use, so it cannot be deleted" : `Delete ${template_name}`}
          disabled={environments.length > 0}
          onClick={() => remove(template_name)}
        />
      </>
    ),
  },
];

const EMPTY_STATE = (
  <EmptyState
    icon={Layers}
    title="No templates yet"
    description="Install your modules once in a template, and each environment starts from a copy of it."
  />
);

export function TemplatesPage(): VNode {
  return (
    <Page
      title="Templates"
      description="Databases that environments start from."
      actions={
        <>
          <LinkButton icon={Upload} href="/templates/import" needs="import_template">
            Import a backup
          </LinkButton>
          <LinkButton variant="primary" icon={Plus} href="/templates/new" needs="init_template">
            New template
          </LinkButton>
        </>
      }
    >
      <RunningJobs about="template" />
      <QueryView query={useTool("list_templates", {})}>
        {({ templates }) => (
          <Table
            label="Templates"
            rows={templates}
            rowKey={(each) => each.template_name}
            columns={COLUMNS}
            empty={EMPTY_STATE}
          />
        )}
      </QueryView>
    </Page>
  );
}
