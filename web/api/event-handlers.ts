import { activeJobOn, environmentOf, noteJobs } from "./jobs.ts";
import { gathering, queries, reload, reloadWhere } from "./queries.ts";
import type { ResultOf, ToolName } from "./tools.ts";
import type { JobRecord } from "./types.ts";
import { type NamedSample, noteUsage } from "./usage.ts";

/** A call is recorded after the events that it causes. */
const AUDIT_LAG_MS = 1000;
/** Events that follow a change. Reading the audit log raises none, so it does not chase its own entries. */
const AUDITED = ["environment", "use", "template", "job", "alert", "approval", "access", "automation"];
/** A job may close its environment's database for a snapshot, so these wait for its end. */
const FROM_DATABASE: ToolName[] = ["list_installed_modules", "list_mail", "list_users"];
/** What any use of an environment may change. */
const CHANGED_BY_USE: ToolName[] = [...FROM_DATABASE, "list_tracebacks"];
/** What to read again, by the table that an automation event names. */
const AUTOMATION: Record<string, ToolName[]> = {
  git_connections: ["list_git_webhooks"],
  previews: ["list_previews"],
  rules: ["list_rules", "list_rule_runs"],
  rule_runs: ["list_rules", "list_rule_runs"],
  webhooks: ["list_webhooks"],
  webhook_deliveries: ["list_webhook_deliveries"],
};

export type On = <Data>(type: string, handle: (data: Data) => unknown) => void;

const reloadAll = (tools: ToolName[]): Promise<void> => reload(...tools);
const reloadSoon = gathering(reloadAll);
/** These take seconds with many environments, so they must neither pile up nor hold back the quick ones. */
const reloadSlow = gathering(reloadAll);
const reloadAudit = gathering(reloadAll, AUDIT_LAG_MS);
const reloadJob = gathering((ids: string[]) =>
  reloadWhere((tool, { id }) => tool === "get_job" && ids.includes(id as string)),
);

/** Asking about an environment that was just deleted could only fail. */
function stillListed(names: string[]): string[] {
  const listed = queries.getQueryData<ResultOf<"list_environments">>(["list_environments", {}]);
  return names.filter((name) => listed?.environments.some(({ env_name }) => env_name === name));
}

const noteUse = gathering((names: string[]) => {
  // A job's end has everything read again.
  const idle = stillListed(names).filter((name) => !activeJobOn(name));
  return reloadWhere((tool, { env_name }) => CHANGED_BY_USE.includes(tool) && idle.includes(env_name as string));
});
const noteChange = gathering(async (names: string[]) => {
  // A preview's status follows its environment, and a schedule goes with it.
  void reloadSoon("list_previews", "list_backup_schedules");
  await reload("list_environments");
  for (const env_name of stillListed(names)) {
    const later = activeJobOn(env_name) ? FROM_DATABASE : [];
    void reloadWhere((tool, args) => args.env_name === env_name && !later.includes(tool));
  }
});

function noteJob(job: JobRecord): void {
  noteJobs([job]);
  void reloadJob(job.id);
  if (!job.finished_at) return;
  const name = environmentOf(job);
  if (name !== undefined) void noteChange(name);
  void reloadSoon("list_templates", "list_backups", "list_backup_schedules");
  void reloadSlow("get_disk_usage", "list_commits_behind");
}

/** What each event makes the page read again. */
export function handleChanges(on: On): void {
  on("environment", ({ env_name }: { env_name: string }) => noteChange(env_name));
  on("use", ({ env_name }: { env_name: string }) => noteUse(env_name));
  on("template", () => reload("list_templates"));
  on("job", noteJob);
  on("job_log", ({ id }: { id: string }) => reloadJob(id));
  on("alert", () => reload("list_alerts"));
  on("approval", () => reloadSoon("list_approvals"));
  on("access", () => reloadSoon("list_api_keys", "list_teams"));
  on("automation", ({ changed }: { changed: string }) => reloadSoon(...(AUTOMATION[changed] ?? [])));
  on("usage", ({ samples }: { samples: NamedSample[] }) => noteUsage(samples));
  for (const type of AUDITED) on(type, () => reloadAudit("search_audit_log"));
}
