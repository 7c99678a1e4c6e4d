import { Plus, Trash2 } from "lucide-preact";
import type { VNode } from "preact";
import { mutate } from "../../api/mutate.ts";
import { useTool } from "../../api/queries.ts";
import type { SshKey } from "../../api/types.ts";
import { Button } from "../../ui/button.tsx";
import { confirm } from "../../ui/dialog.tsx";
import { TextAreaField, TextField } from "../../ui/fields.tsx";
import type { FormValues } from "../../ui/form.tsx";
import { openFormDialog } from "../../ui/form-dialog.tsx";
import { DescriptionList, Panel } from "../../ui/layout.tsx";
import { type Column, Table } from "../../ui/table.tsx";
import { Copyable, RelativeTime } from "../../ui/text.tsx";
import { toastSuccess } from "../../ui/toasts.tsx";

async function submit(values: FormValues): Promise<void> {
  toastSuccess("Added the SSH key", (await mutate("add_ssh_key", values)).warnings);
}

function add(): void {
  openFormDialog(
    { title: "Add an SSH key", submitLabel: "Add key", submit },
    <>
      <TextAreaField
        name="public_key"
        label="Public key"
        placeholder="ssh-ed25519 AAAA…"
        hint={
          <>
            The line in a file such as <code>~/.ssh/id_ed25519.pub</code>.
          </>
        }
      />
      <TextField name="name" label="Name" hint="Leave it empty to use the key's comment." />
    </>,
  );
}

async function remove({ name }: SshKey): Promise<void> {
  const consequence = "It no longer signs in, and its open connections end.";
  if (await confirm({ title: `Remove the SSH key ${name}?`, consequence, confirmLabel: "Remove" }))
    await mutate("remove_ssh_key", { name });
}

const COLUMNS: Column<SshKey>[] = [
  {
    title: "Key",
    kind: "main",
    cell: ({ name, type, fingerprint }) => (
      <>
        <strong>{name}</strong>
        <div class="hint">
          {type} <code>{fingerprint}</code>
        </div>
      </>
    ),
  },
  { title: "Holder", cell: ({ holder }) => holder },
  { title: "Added", kind: "labelled", cell: ({ created_at }) => <RelativeTime time={created_at} /> },
  {
    title: "Actions",
    kind: "actions",
    cell: (key) => (
      <Button small icon={Trash2} label={`Remove ${key.name}`} needs="remove_ssh_key" onClick={() => remove(key)} />
    ),
  },
];

/** It appears only while the service's SSH gateway is on. */
export function SshKeys({ team }: { team: string }): VNode | null {
  const { data } = useTool("list_ssh_keys", {});
  if (!data?.gateway) return null;
  const { host, port, fingerprint } = data.gateway;
  const user = team === "default" ? "<environment>" : `<environment>--${team}`;
  return (
    <Panel
      title="SSH keys"
      description="With a key here, SSH opens a shell in an environment."
      actions={
        <Button icon={Plus} needs="add_ssh_key" onClick={add}>
          Add an SSH key
        </Button>
      }
    >
      <DescriptionList
        items={{
          Connect: <Copyable text={`ssh -p ${port} ${user}@${host}`} label="the command" />,
          "Host key": <Copyable text={fingerprint} label="the host key's fingerprint" />,
        }}
      />
      <Table label="SSH keys" rows={data.keys} rowKey={({ fingerprint }) => fingerprint} columns={COLUMNS} />
    </Panel>
  );
}
