import type * as Api from "./types.ts";

interface Tool<Args, Result = object> {
  args: Args;
  result: Result;
}

type Nothing = Record<string, never>;
type On<More = unknown> = { env_name: string } & More;
/** A form's values as typed. The service reads every type from text, and an empty value as the default. */
type Typed = Record<string, string | boolean>;

/** The tools that the dashboard calls. Add one here, and `useTool`, `callTool` and `runJob` know its types. */
interface Tools {
  list_environments: Tool<Nothing, { environments: Api.EnvironmentView[] }>;
  create_environment: Tool<Typed, Api.EnvironmentView>;
  start_environment: Tool<On>;
  stop_environment: Tool<On>;
  restart_environment: Tool<On>;
  rebuild_environment: Tool<On>;
  recreate_environment: Tool<On>;
  delete_environment: Tool<On>;
  protect_environment: Tool<On>;
  unprotect_environment: Tool<On>;
  list_branches: Tool<{ repo_url: string }, { default_branch: string | null; branches: { name: string }[] }>;

  list_commits_behind: Tool<Nothing, { environments: Api.Behind[] }>;
  pull_and_apply: Tool<On<{ dry_run?: boolean }>, Api.Outcome>;
  list_deployments: Tool<On<{ limit: number }>, { deployments: Api.DeploymentView[] }>;
  get_deployment: Tool<On<{ number: number }>, Api.DeploymentView & { log: string }>;
  retry_deployment: Tool<On<{ number: number }>, Api.Outcome>;
  rollback_deployment: Tool<On<{ number: number }>, Api.Outcome>;

  list_installed_modules: Tool<On<{ state_filter: "all" }>, { modules: Api.ModuleView[] }>;
  install_odoo_modules: Tool<On<{ modules: string[] }>, Api.Outcome>;
  upgrade_odoo_modules: Tool<On<{ modules: string[] }>, Api.Outcome>;
  run_odoo_tests: Tool<On<{ modules: string[] }>, Api.TestResult>;

  list_snapshots: Tool<On, { snapshots: Api.SnapshotView[] }>;
  create_snapshot: Tool<On<{ name?: string }>, Api.SnapshotView>;
  restore_snapshot: Tool<On<{ name: string }>, { replaced_as: string | null }>;
  delete_snapshot: Tool<On<{ name: string }>>;

  list_usage: Tool<Partial<On>, { usage: { env_name: string; samples: Api.Sample[] }[] }>;
  list_tracebacks: Tool<On, { tracebacks: Api.TracebackGroup[] }>;
  list_mail: Tool<On, { mail: Api.Mail[] }>;
  list_users: Tool<On, { users: Api.OdooUser[] }>;
  connect_as_user: Tool<On<{ user: string }>, { url: string }>;

  list_templates: Tool<Nothing, { templates: Api.TemplateView[] }>;
  init_template: Tool<Typed, Api.TemplateView>;
  delete_template: Tool<{ template_name: string }>;
  get_disk_usage: Tool<Nothing, { free_mb: number; total_mb: number; items: Api.DiskItem[] }>;
  clean_up: Tool<{ dry_run: boolean }, { freed_mb: number; items: Api.DiskItem[] }>;

  list_jobs: Tool<{ limit: number }, { jobs: Api.JobRecord[] }>;
  get_job: Tool<{ id: string }, Api.JobRecord & { log: string }>;
  list_alerts: Tool<Nothing, { alerts: Api.Alert[] }>;
  dismiss_alert: Tool<{ id: string }>;
}

export type ToolName = keyof Tools;
export type ArgsOf<Name extends ToolName> = Tools[Name]["args"];
export type ResultOf<Name extends ToolName> = Tools[Name]["result"] & { warnings?: string[] };
