import { Archive, Download, History, Layers, ShieldCheck, Trash2 } from "lucide-preact";
import type { VNode } from "preact";
import { useLocation } from "preact-iso";
import type { BackupView } from "../../api/types.ts";
import { formatSize } from "../../support/format.ts";
import { StatusBadge } from "../../ui/badge.tsx";
import { Button } from "../../ui/button.tsx";
import { EmptyState } from "../../ui/layout.tsx";
import { Menu, type MenuItem } from "../../ui/menu.tsx";
import { type Column, Table } from "../../ui/table.tsx";
import { Commit } from "../../ui/text.tsx";
import { download, remove, restore, verify } from "./actions.tsx";
import { backupTitle, takenAt } from "./backup-title.ts";

const KINDS = {
  manual: "Manual",
  scheduled: "Scheduled",
  pre_restore: "Before a restore",
  pre_delete: "Before a delete",
};

function Actions({ backup }: { backup: BackupView }): VNode {
  const { route } = useLocation();
  const title = backupTitle(backup);
  const importPath = `/templates/import?${new URLSearchParams({ from: "backup", backup: backup.backup_id })}`;
  const items: MenuItem[] = [
    { label: "Verify", icon: ShieldCheck, needs: "verify_backup", run: () => verify(backup) },
    { label: "Make a template", icon: Layers, needs: "import_template", run: () => route(importPath) },
    { label: "Delete", icon: Trash2, needs: "delete_backup", danger: true, run: () => remove(backup) },
  ];
  return (
    <>
      <Button small icon={History} needs="restore_backup" label={`Restore ${title}`} onClick={() => restore(backup)}>
        Restore
      </Button>
      <Button
        small
        icon={Download}
        needs="download_backup"
        label={`Download ${title}`}
        onClick={() => download(backup)}
      />
      <Menu small label={`Actions for the backup of ${title}`} items={items} />
    </>
  );
}

function Summary({ backup, showEnvironment }: { backup: BackupView; showEnvironment: boolean }): VNode {
  const { kind, odoo_version, with_filestore } = backup;
  const details = [
    showEnvironment && takenAt(backup),
    KINDS[kind],
    `Odoo ${odoo_version}`,
    !with_filestore && "No filestore",
  ];
  return (
    <>
      <strong>{showEnvironment ? backup.env_name : takenAt(backup)}</strong>
      <div class="hint">{details.filter(Boolean).join(" · ")}</div>
    </>
  );
}

function Status({ status, verified_at }: BackupView): VNode {
  if (status !== "good") return <StatusBadge status={status} tone="bad" />;
  return (
    <span title={verified_at ? `Verified on ${new Date(verified_at).toLocaleString()}` : undefined}>
      <StatusBadge status={verified_at ? "verified" : status} tone="good" />
    </span>
  );
}

/** Set `showEnvironment` when the backups belong to several environments. */
export function BackupTable({
  backups,
  showEnvironment,
  filtered,
}: {
  backups: BackupView[];
  showEnvironment: boolean;
  filtered: boolean;
}): VNode {
  const columns: Column<BackupView>[] = [
    { title: "Backup", kind: "main", cell: (backup) => <Summary backup={backup} showEnvironment={showEnvironment} /> },
    { title: "Status", cell: (backup) => <Status {...backup} /> },
    { title: "Commit", cell: ({ commit }) => <Commit hash={commit} /> },
    { title: "Destination", cell: ({ destination, location }) => <span title={location}>{destination}</span> },
    { title: "Size", kind: "number", cell: ({ size_mb }) => formatSize(size_mb) },
    { title: "Actions", kind: "actions", cell: (backup) => <Actions backup={backup} /> },
  ];
  const emptyState = filtered ? (
    <EmptyState icon={Archive} title="No backup matches" />
  ) : (
    <EmptyState
      icon={Archive}
      title="No backups yet"
      description="A backup is a zip that Odoo's own restore accepts. It outlives its environment."
    />
  );
  return (
    <Table
      label="Backups"
      rows={backups.toReversed()}
      rowKey={({ backup_id }) => backup_id}
      columns={columns}
      empty={emptyState}
    />
  );
}
