import { Camera, History, Trash2 } from "lucide-preact";
import type { VNode } from "preact";
import { runJob } from "../../api/jobs.ts";
import { useTool } from "../../api/queries.ts";
import type { SnapshotView } from "../../api/types.ts";
import { size } from "../../support/format.ts";
import { Badge } from "../../ui/badge.tsx";
import { Button } from "../../ui/button.tsx";
import { TextField } from "../../ui/fields.tsx";
import type { Values } from "../../ui/form.tsx";
import { openForm } from "../../ui/form-dialog.tsx";
import { Empty } from "../../ui/layout.tsx";
import { Loaded } from "../../ui/loaded.tsx";
import { perform } from "../../ui/perform.ts";
import { type Column, Table } from "../../ui/table.tsx";
import { Ago, Commit } from "../../ui/text.tsx";
import { announce } from "../../ui/toasts.tsx";
import type { OfEnvironment } from "../environments/parts.tsx";

function take(env_name: string): void {
  const submit = async ({ name }: Values): Promise<void> => {
    const taken = await runJob("create_snapshot", { env_name, name });
    announce(`Took the snapshot ${taken.name}`, taken.warnings);
  };
  openForm(
    { title: "Take a snapshot", verb: "Take snapshot", submit },
    <TextField name="name" label="Name" hint="Leave it empty to name it after the time." />,
  );
}

async function restore(env_name: string, name: string): Promise<void> {
  const consequence = `${env_name} returns to this data and the code that went with it. What it holds now becomes a snapshot first.`;
  await perform(
    "restore_snapshot",
    { env_name, name },
    {
      ask: { title: `Restore the snapshot ${name}?`, consequence, verb: "Restore" },
      done: `Restored ${name}`,
      failed: `Could not restore ${name}`,
    },
  );
}

async function remove(env_name: string, name: string): Promise<void> {
  await perform(
    "delete_snapshot",
    { env_name, name },
    {
      ask: { title: `Delete the snapshot ${name}?`, consequence: "It cannot be restored afterwards.", verb: "Delete" },
      done: `Deleted ${name}`,
      failed: `Could not delete ${name}`,
    },
  );
}

export function SnapshotsTab({ environment: { env_name } }: OfEnvironment): VNode {
  const columns: Column<SnapshotView>[] = [
    {
      title: "Snapshot",
      kind: "main",
      cell: ({ name, automatic, kept }) => (
        <>
          <strong>{name}</strong> {automatic && <Badge>Automatic</Badge>} {kept && <Badge>Kept</Badge>}
        </>
      ),
    },
    { title: "Commit", cell: ({ commit }) => <Commit hash={commit} /> },
    { title: "Taken", cell: ({ created_at }) => <Ago time={created_at} /> },
    { title: "Size", kind: "number", cell: ({ size_mb }) => size(size_mb) },
    {
      title: "Actions",
      kind: "actions",
      cell: ({ name }) => (
        <>
          <Button
            small
            icon={History}
            needs="restore_snapshot"
            label={`Restore ${name}`}
            onClick={() => restore(env_name, name)}
          >
            Restore
          </Button>
          <Button
            small
            icon={Trash2}
            needs="delete_snapshot"
            label={`Delete ${name}`}
            onClick={() => remove(env_name, name)}
          />
        </>
      ),
    },
  ];
  return (
    <>
      <div class="row spread">
        <p class="muted">
          Copies of the database and files. One is taken automatically before each install or upgrade. A kept one holds
          data that a change removed or replaced, and stays until you delete it.
        </p>
        <Button icon={Camera} needs="create_snapshot" onClick={() => take(env_name)}>
          Take a snapshot
        </Button>
      </div>
      <Loaded query={useTool("list_snapshots", { env_name })}>
        {({ snapshots }) => (
          <Table
            label="Snapshots"
            rows={snapshots.toReversed()}
            rowKey={({ name }) => name}
            columns={columns}
            empty={<Empty icon={Camera} title="No snapshots yet" />}
          />
        )}
      </Loaded>
    </>
  );
}
