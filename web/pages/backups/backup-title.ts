import type { BackupView } from "../../api/types.ts";

export function takenAt({ created_at }: BackupView): string {
  return new Date(created_at).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "medium" });
}

export function backupTitle(backup: BackupView): string {
  return `${backup.env_name}, ${takenAt(backup)}`;
}
