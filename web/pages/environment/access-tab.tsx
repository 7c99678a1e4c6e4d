import { Link, Trash2 } from "lucide-preact";
import type { VNode } from "preact";
import { mutate } from "../../api/mutate.ts";
import { useTool } from "../../api/queries.ts";
import type { ShareLink } from "../../api/types.ts";
import { Button } from "../../ui/button.tsx";
import { confirm } from "../../ui/dialog.tsx";
import { type Option, UncontrolledSelectField } from "../../ui/fields.tsx";
import type { FormValues } from "../../ui/form.tsx";
import { openFormDialog } from "../../ui/form-dialog.tsx";
import { EmptyState, Heading, Panel } from "../../ui/layout.tsx";
import { QueryView } from "../../ui/query-view.tsx";
import { runAction } from "../../ui/run-action.ts";
import { Secret, showSecret } from "../../ui/secret.tsx";
import { Switch } from "../../ui/switch.tsx";
import { type Column, Table } from "../../ui/table.tsx";
import { RelativeTime } from "../../ui/text.tsx";
import type { EnvironmentProps } from "./components.tsx";

const LIFETIMES: Option[] = [
  ["1h", "An hour"],
  ["1d", "A day"],
  ["7d", "A week"],
  ["30d", "30 days"],
];

function share(env_name: string): void {
  const submit = async (values: FormValues): Promise<void> => {
    const { url } = await mutate("create_share_link", { ...values, env_name });
    showSecret(
      `A link to ${env_name}`,
      <Secret label="Share link" text={url} hint="Copy it now. It is not shown again." />,
    );
  };
  openFormDialog(
    { title: `Share ${env_name}`, submitLabel: "Create link", submit },
    <UncontrolledSelectField
      name="expires"
      label="Valid for"
      options={LIFETIMES}
      defaultValue="7d"
      hint="Whoever has the link reaches this Odoo, and still logs in to it."
    />,
  );
}

async function revoke(env_name: string, id: string): Promise<void> {
  const consequence = "It stops working at once, also for those who have opened it.";
  if (await confirm({ title: "Revoke this share link?", consequence, confirmLabel: "Revoke" }))
    await mutate("revoke_share_link", { env_name, id });
}

export function AccessTab({ environment: { env_name, closed_to_agents } }: EnvironmentProps): VNode {
  const setClosed = (closed: boolean): Promise<unknown> =>
    runAction("set_agent_access", { env_name, writes: !closed }, { failure: "Could not change agents' access" });
  const columns: Column<ShareLink>[] = [
    { title: "Link", kind: "main", cell: ({ id }) => <code>{id}</code> },
    { title: "By", kind: "labelled", cell: ({ created_by }) => created_by },
    { title: "Created", cell: ({ created_at }) => <RelativeTime time={created_at} /> },
    { title: "Expires", kind: "labelled", cell: ({ expires_at }) => <RelativeTime time={expires_at} future /> },
    {
      title: "Actions",
      kind: "actions",
      cell: ({ id }) => (
        <Button
          small
          icon={Trash2}
          needs="revoke_share_link"
          label={`Revoke the link ${id}`}
          onClick={() => revoke(env_name, id)}
        />
      ),
    },
  ];
  return (
    <>
      <Panel
        title="Closed to agents' writes"
        description="With this on, agents can read this environment, but not pull, change or delete it."
        actions={
          <Switch
            label="Closed to agents' writes"
            on={closed_to_agents}
            needs="set_agent_access"
            onChange={setClosed}
          />
        }
      />
      <Heading
        title="Share links"
        description="Let someone with no key reach this environment from another machine."
        actions={
          <Button icon={Link} needs="create_share_link" onClick={() => share(env_name)}>
            New share link
          </Button>
        }
      />
      <QueryView query={useTool("list_share_links", { env_name })}>
        {({ links }) => (
          <Table
            label="Share links"
            rows={links}
            rowKey={({ id }) => id}
            columns={columns}
            empty={<EmptyState icon={Link} title="No share links" />}
          />
        )}
      </QueryView>
    </>
  );
}
