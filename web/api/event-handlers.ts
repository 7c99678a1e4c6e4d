import { activeJobOn, environmentOf, storeJobs } from "./jobs.ts";
import { batched, queryClient, reload, reloadWhere } from "./queries.ts";
import type { ResultOf, ToolName } from "./tools.ts";
import type { JobRecord } from "./types.ts";
import { type NamedSample, storeUsage } from "./usage.ts";

/** The audit log records a call after the events that the call causes. */
const AUDIT_LAG_MS = 1000;
/** These events reload the audit log. Reading the log raises none of them, so this cannot loop. */
const AUDITED_EVENTS = ["environment", "use", "template", "job", "alert", "approval", "access", "automation"];
/** A job may close its environment's database for a snapshot, so these tools are reloaded only after it ends. */
const DATABASE_TOOLS: ToolName[] = [
  "list_installed_modules",
  "list_mail",
  "get_mail",
  "list_users",
  "get_environment_info",
];
/** Any use of an environment may change the results of these tools. */
const TOOLS_CHANGED_BY_USE: ToolName[] = [
  "list_installed_modules",
  "list_mail",
  "list_users",
  "list_tracebacks",
  "list_outbound",
];
/** An automation event names a table, and this maps it to the tools to reload. */
const TOOLS_BY_TABLE: Record<string, ToolName[]> = {
  git_connections: ["list_git_webhooks"],
  previews: ["list_previews"],
  rules: ["list_rules", "list_rule_runs"],
  rule_runs: ["list_rules", "list_rule_runs"],
  webhooks: ["list_webhooks"],
  webhook_deliveries: ["list_webhook_deliveries"],
};

export type Subscribe = <Data>(type: string, handle: (data: Data) => unknown) => void;

const reloadAll = (tools: ToolName[]): Promise<void> => reload(...tools);
const reloadSoon = batched(reloadAll);
/** Slow tools take seconds with many environments. Their own queue keeps them from delaying the quick ones. */
const reloadSlow = batched(reloadAll);
const reloadAudit = batched(reloadAll, AUDIT_LAG_MS);
const reloadJob = batched((ids: string[]) =>
  reloadWhere((tool, { id }) => tool === "get_job" && ids.includes(id as string)),
);

/** Leaves out deleted environments, because queries about them would fail. */
function stillListed(names: string[]): string[] {
  const listed = queryClient.getQueryData<ResultOf<"list_environments">>(["list_environments", {}]);
  return names.filter((name) => listed?.environments.some(({ env_name }) => env_name === name));
}

const onEnvironmentUsed = batched((names: string[]) => {
  // An environment with a running job is reloaded when the job ends.
  const idle = stillListed(names).filter((name) => !activeJobOn(name));
  return reloadWhere((tool, { env_name }) => TOOLS_CHANGED_BY_USE.includes(tool) && idle.includes(env_name as string));
});
const onEnvironmentChanged = batched(async (names: string[]) => {
  // A preview's status depends on its environment, and a backup schedule is deleted with it.
  void reloadSoon("list_previews", "list_backup_schedules");
  await reload("list_environments");
  for (const env_name of stillListed(names)) {
    const deferred = activeJobOn(env_name) ? DATABASE_TOOLS : [];
    void reloadWhere((tool, args) => args.env_name === env_name && !deferred.includes(tool));
  }
});

function onJobChanged(job: JobRecord): void {
  storeJobs([job]);
  void reloadJob(job.id);
  if (!job.finished_at) return;
  const name = environmentOf(job);
  if (name !== undefined) void onEnvironmentChanged(name);
  void reloadSoon("list_templates", "list_backups", "list_backup_schedules");
  void reloadSlow("get_disk_usage", "list_commits_behind");
}

/** Registers what to reload for each type of event. */
export function subscribeToChanges(on: Subscribe): void {
  on("environment", ({ env_name }: { env_name: string }) => onEnvironmentChanged(env_name));
  on("use", ({ env_name }: { env_name: string }) => onEnvironmentUsed(env_name));
  on("template", () => reload("list_templates"));
  on("job", onJobChanged);
  on("job_log", ({ id }: { id: string }) => reloadJob(id));
  on("alert", () => reload("list_alerts"));
  on("approval", () => reloadSoon("list_approvals"));
  on("access", () => reloadSoon("list_api_keys", "list_teams", "list_people", "list_sessions", "list_ssh_keys"));
  on("automation", ({ changed }: { changed: string }) => reloadSoon(...(TOOLS_BY_TABLE[changed] ?? [])));
  on("usage", ({ samples }: { samples: NamedSample[] }) => storeUsage(samples));
  for (const type of AUDITED_EVENTS) on(type, () => reloadAudit("search_audit_log"));
}
