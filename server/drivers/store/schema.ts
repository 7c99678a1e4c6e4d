import type { ColumnType, Generated } from "kysely";

export interface DocumentTable {
  team: string;
  key: string;
  /** What the document belongs to, for listing and removing in groups. */
  parent: string;
  position: Generated<string>;
  document: ColumnType<unknown, string, string>;
}

export type TableName =
  | "environments"
  | "instances"
  | "templates"
  | "deployments"
  | "snapshots"
  | "jobs"
  | "logs"
  | "git_logins"
  | "extra_repos"
  | "backups"
  | "backup_schedules"
  | "image_facts";

export type Schema = Record<TableName, DocumentTable>;
