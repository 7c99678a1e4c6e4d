import { Plus, Trash2 } from "lucide-preact";
import type { VNode } from "preact";
import { changeAccount } from "../../api/account.ts";
import { request } from "../../api/http.ts";
import { addPasskey } from "../../api/passkeys.ts";
import type { AccountView } from "../../api/types.ts";
import { Button } from "../../ui/button.tsx";
import { confirm } from "../../ui/dialog.tsx";
import { TextField } from "../../ui/fields.tsx";
import { openFormDialog } from "../../ui/form-dialog.tsx";
import { Panel } from "../../ui/layout.tsx";
import { type Column, Table } from "../../ui/table.tsx";
import { RelativeTime } from "../../ui/text.tsx";

type Passkey = AccountView["passkeys"][number];

function add(): void {
  openFormDialog(
    {
      title: "Add a passkey",
      submitLabel: "Create passkey",
      submit: ({ name }) => changeAccount(addPasskey({ name: name || undefined })),
    },
    <TextField name="name" label="Name" placeholder="Work laptop" hint="It helps you tell your passkeys apart." />,
  );
}

async function remove({ id, name }: Passkey): Promise<void> {
  const consequence = "It no longer signs you in. Sessions that it started stay until you end them.";
  if (await confirm({ title: `Remove the passkey ${name}?`, consequence, confirmLabel: "Remove" }))
    await changeAccount(request("DELETE", `/api/account/passkeys/${encodeURIComponent(id)}`));
}

export function Passkeys({ passkeys, can_change }: AccountView): VNode {
  const columns: Column<Passkey>[] = [
    { title: "Passkey", kind: "main", cell: ({ name }) => <strong>{name}</strong> },
    { title: "Added", kind: "labelled", cell: ({ created_at }) => <RelativeTime time={created_at} /> },
    {
      title: "Last used",
      kind: "labelled",
      cell: ({ last_used_at }) =>
        last_used_at ? <RelativeTime time={last_used_at} /> : <span class="muted">never</span>,
    },
    {
      title: "Actions",
      kind: "actions",
      cell: (passkey) => (
        <Button
          small
          icon={Trash2}
          label={`Remove ${passkey.name}`}
          disabled={!can_change}
          onClick={() => remove(passkey)}
        />
      ),
    },
  ];
  return (
    <Panel
      title="Passkeys"
      description="A passkey signs you in with your fingerprint, face or PIN, or with a security key."
      actions={
        <Button icon={Plus} disabled={!can_change} onClick={add}>
          Add a passkey
        </Button>
      }
    >
      <Table label="Passkeys" rows={passkeys} rowKey={({ id }) => id} columns={columns} />
    </Panel>
  );
}
