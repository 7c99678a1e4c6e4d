import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { callTool } from "../../api/http.ts";
import { runJob } from "../../api/jobs.ts";
import { useTool } from "../../api/queries.ts";
import type { BackupView } from "../../api/types.ts";
import { formatSize } from "../../support/format.ts";
import { CheckboxField, TextField } from "../../ui/fields.tsx";
import type { FormValues } from "../../ui/form.tsx";
import { openFormDialog } from "../../ui/form-dialog.tsx";
import { Notice } from "../../ui/notice.tsx";
import { runAction } from "../../ui/run-action.ts";
import { toastSuccess } from "../../ui/toasts.tsx";
import { backupTitle } from "./backup-title.ts";
import { DestinationField, EnvironmentField } from "./fields.tsx";

export function backUp(env_name: string | undefined, destinations: string[]): void {
  const submit = async (values: FormValues): Promise<void> => {
    const backup = await runJob("create_backup", values);
    toastSuccess(`Backed up ${backup.env_name} (${formatSize(backup.size_mb)})`, backup.warnings);
  };
  openFormDialog(
    { title: `Back up ${env_name ?? "an environment"}`, submitLabel: "Back up", submit },
    <>
      <EnvironmentField fixed={env_name} />
      <DestinationField destinations={destinations} />
      <CheckboxField
        name="without_filestore"
        label="Leave out the filestore"
        hint="Smaller, but without attachments and images."
      />
    </>,
  );
}

function RestoreFields({ backup }: { backup: BackupView }): VNode {
  const [target, setTarget] = useState(backup.env_name);
  const { data } = useTool("list_environments", {});
  const names = data?.environments.map(({ env_name }) => env_name);
  // Without the list, assume that the restore replaces an existing environment.
  const exists = names?.includes(target.trim()) ?? true;
  return (
    <>
      <p class="muted">The backup of {backupTitle(backup)}.</p>
      <TextField
        name="env_name"
        label="Restore into"
        required
        suggestions={names}
        value={target}
        onInput={setTarget}
        hint="A new name creates an environment."
      />
      {exists ? (
        <>
          <Notice tone="warning">{`This replaces the database and files of ${target}. Odoo stops meanwhile.`}</Notice>
          <CheckboxField name="backup_first" label="Back up the present data first" defaultChecked />
        </>
      ) : (
        <TextField
          name="branch"
          label="Branch"
          placeholder={backup.git_branch}
          hint="For the new environment, which is sanitized."
        />
      )}
    </>
  );
}

export function restore(backup: BackupView): void {
  const submit = async (values: FormValues): Promise<void> => {
    const { env_name, warnings } = await runJob("restore_backup", { ...values, backup_id: backup.backup_id });
    toastSuccess(`Restored the backup into ${env_name}`, warnings);
  };
  openFormDialog(
    { title: "Restore this backup?", submitLabel: "Restore", danger: true, submit },
    <RestoreFields backup={backup} />,
  );
}

export function verify({ backup_id }: BackupView): Promise<unknown> {
  return runAction(
    "verify_backup",
    { backup_id },
    { success: "The backup matches its checksum", failure: "The backup did not pass its check" },
  );
}

/** Calls the tool first, because a failed browser download shows no reason. */
export async function download({ backup_id }: BackupView): Promise<void> {
  const { download_url, file_name } = await callTool("download_backup", { backup_id });
  Object.assign(document.createElement("a"), { href: download_url, download: file_name }).click();
}

export async function remove(backup: BackupView): Promise<void> {
  const consequence = `The backup of ${backupTitle(backup)} is removed from the destination ${backup.destination} for good.`;
  await runAction(
    "delete_backup",
    { backup_id: backup.backup_id },
    {
      confirmation: { title: "Delete this backup?", consequence, confirmLabel: "Delete" },
      success: "Deleted the backup",
      failure: "Could not delete the backup",
    },
  );
}
