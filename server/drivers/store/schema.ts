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
] as const;
export type TableName = (typeof TABLES)[number];

export type Schema = Record<TableName, DocumentTable>;
