import { Camera, History, Trash2 } from "lucide-preact";
import type { VNode } from "preact";
import { runJob } from "../../api/jobs.ts";
import { useTool } from "../../api/queries.ts";
import type { SnapshotView } from "../../api/types.ts";
import { formatSize } from "../../support/format.ts";
import { Badge } from "../../ui/badge.tsx";
import { Button } from "../../ui/button.tsx";
import { TextField } from "../../ui/fields.tsx";
import type { FormValues } from "../../ui/form.tsx";
import { openFormDialog } from "../../ui/form-dialog.tsx";
import { EmptyState } from "../../ui/layout.tsx";
import { QueryView } from "../../ui/query-view.tsx";
import { runAction } from "../../ui/run-action.ts";
import { type Column, Table } from "../../ui/table.tsx";
import { Commit, RelativeTime } from "../../ui/text.tsx";
import { toastSuccess } from "../../ui/toasts.tsx";
import type { EnvironmentProps } from "./components.tsx";

function takeSnapshot(env_name: string): void {
  const submit = async ({ name }: FormValues): Promise<void> => {
    const snapshot = await runJob("create_snapshot", { env_name, name });
    toastSuccess(`Took the snapshot ${snapshot.name}`, snapshot.warnings);
  };
  openFormDialog(
    { title: "Take a snapshot", submitLabel: "Take snapshot", submit },
    <TextField name="name" label="Name" hint="Leave it empty to name it after the time." />,
  );
}

async function restore(env_name: string, name: string): Promise<void> {
  const consequence = `${env_name} returns to this data and the code that went with it. What it holds now becomes a snapshot first.`;
  await runAction(
    "restore_snapshot",
    { env_name, name },
    {
      confirmation: { title: `Restore the snapshot ${name}?`, consequence, confirmLabel: "Restore" },
      success: `Restored ${name}`,
      failure: `Could not restore ${name}`,
    },
  );
}

async function remove(env_name: string, name: string): Promise<void> {
  await runAction(
    "delete_snapshot",
    { env_name, name },
    {
      confirmation: {
        title: `Delete the snapshot ${name}?`,
        consequence: "It cannot be restored afterwards.",
        confirmLabel: "Delete",
      },
      success: `Deleted ${name}`,
      failure: `Could not delete ${name}`,
    },
  );
}

export function SnapshotsTab({ environment: { env_name } }: EnvironmentProps): VNode {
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
    { title: "Taken", cell: ({ created_at }) => <RelativeTime time={created_at} /> },
    { title: "Size", kind: "number", cell: ({ size_mb }) => formatSize(size_mb) },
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
          Copies of the database and files. One is taken automatically before an install or a full upgrade. A kept one
          holds data that a change removed or replaced, and stays until you delete it.
        </p>
        <Button icon={Camera} needs="create_snapshot" onClick={() => takeSnapshot(env_name)}>
          Take a snapshot
        </Button>
      </div>
      <QueryView query={useTool("list_snapshots", { env_name })}>
        {({ snapshots }) => (
          <Table
            label="Snapshots"
            rows={snapshots.toReversed()}
            rowKey={({ name }) => name}
            columns={columns}
            empty={<EmptyState icon={Camera} title="No snapshots yet" />}
          />
        )}
      </QueryView>
    </>
  );
}
