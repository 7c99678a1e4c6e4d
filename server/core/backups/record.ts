import { megabytes } from "../../support/text.ts";
import type { ReleaseSource } from "../code/code-version.ts";
import type { Sanitization } from "../instances/odoo-conf.ts";

export type BackupKind = "manual" | "scheduled" | "pre_restore" | "pre_delete";

/** It stays usable after its environment is deleted. */
export interface BackupRecord {
  format: number;
  id: string;
  envName: string;
  kind: BackupKind;
  /** "unfinished" while it is being written or removed. Nobody sees such a one. */
  state: "unfinished" | "good" | "damaged";
  createdAt: string;
  verifiedAt: string | null;
  destination: string;
  /** The folder or remote as it was then, so that a change of the settings loses nothing. Null is the team's own folder. */
  target: string | null;
  file: string;
  bytes: number;
  sha256: string;
  withFilestore: boolean;
  image: string;
  series: string;
  sanitization: Sanitization;
  /** Its environment was sealed, so whatever is made from it is too. */
  network?: "sealed";
  templateName: string | null;
  localPath: string | null;
  /** The code that goes with the data. */
  source: ReleaseSource;
}

export interface BackupView {
  backup_id: string;
  env_name: string;
  kind: BackupKind;
  status: BackupRecord["state"];
  created_at: string;
  verified_at: string | null;
  destination: string;
  location: string;
  size_mb: number;
  size_bytes: number;
  sha256: string;
  with_filestore: boolean;
  sanitized: boolean;
  odoo_version: string;
  git_branch: string;
  commit: string | null;
}

export function describeBackup(backup: BackupRecord, location: string): BackupView {
  return {
    backup_id: backup.id,
    env_name: backup.envName,
    kind: backup.kind,
    status: backup.state,
    created_at: backup.createdAt,
    verified_at: backup.verifiedAt,
    destination: backup.destination,
    location,
    size_mb: megabytes(backup.bytes),
    size_bytes: backup.bytes,
    sha256: backup.sha256,
    with_filestore: backup.withFilestore,
    sanitized: backup.sanitization === "done",
    odoo_version: backup.series,
    git_branch: backup.source.branch,
    commit: backup.source.code.commit,
  };
}
