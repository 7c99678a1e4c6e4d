import type { ColumnType, Generated } from "kysely";

interface DocumentTable {
  team: string;
  key: string;
  /** The key of the document's owner, by which documents are listed and removed in groups. */
  parent: string;
  position: Generated<string>;
  document: ColumnType<unknown, string, string>;
}

export const TABLES = [
  "environments",
  "instances",
  "templates",
  "deployments",
  "snapshots",
  "jobs",
  "logs",
  "git_logins",
  "extra_repos",
  "image_facts",
  "backups",
  "backup_schedules",
  "teams",
  "keys",
  "approvals",
  "audit",
  "share_links",
  "git_connections",
  "previews",
  "forge_deliveries",
  "rules",
  "rule_runs",
  "webhooks",
  "webhook_deliveries",
  "people",
  "sessions",
  "oauth_clients",
  "ssh_keys",
] as const;
export type TableName = (typeof TABLES)[number];

export type ControlSchema = Record<TableName, DocumentTable>;
