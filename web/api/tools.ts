import type * as Api from "./types.ts";

interface Tool<Args, Result = object> {
  args: Args;
  result: Result;
}

type Nothing = Record<string, never>;
type On<More = unknown> = { env_name: string } & More;
/** A form's values as typed. The service reads every type from text, and an empty value as the default. */
type Typed = Record<string, unknown>;
type Named = { name: string };
type OfBackup = { backup_id: string };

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
  prepare_upload: Tool<{ size_bytes: number }, { upload_url: string }>;
  import_template: Tool<Typed, Api.TemplateView & Api.ImportReport>;
  save_as_template: Tool<On<Typed>, Api.TemplateView>;
  delete_template: Tool<{ template_name: string }>;
  get_disk_usage: Tool<Nothing, { free_mb: number; total_mb: number; items: Api.DiskItem[] }>;
  clean_up: Tool<{ dry_run: boolean }, { freed_mb: number; items: Api.DiskItem[] }>;

  list_backups: Tool<Partial<On>, { backups: Api.BackupView[]; destinations: string[] }>;
  create_backup: Tool<Typed, Api.BackupView>;
  verify_backup: Tool<OfBackup>;
  download_backup: Tool<OfBackup, Api.DownloadView>;
  restore_backup: Tool<OfBackup & Typed, Api.EnvironmentView>;
  delete_backup: Tool<OfBackup>;
  list_backup_schedules: Tool<Partial<On>, { schedules: Api.ScheduleView[] }>;
  set_backup_schedule: Tool<Typed, Api.ScheduleView>;
  delete_backup_schedule: Tool<On>;

  list_api_keys: Tool<Nothing, { keys: Api.KeyView[] }>;
  create_api_key: Tool<Typed, Api.KeyView & { token: string }>;
  pause_api_key: Tool<Named>;
  resume_api_key: Tool<Named>;
  revoke_api_key: Tool<Named>;
  list_teams: Tool<Nothing, { teams: Api.TeamSettings[] }>;
  update_team: Tool<{ mcp_enabled: boolean }>;
  list_approvals: Tool<Nothing, { approvals: Api.Approval[] }>;
  approve_request: Tool<{ id: string }>;
  deny_request: Tool<{ id: string }>;
  search_audit_log: Tool<Typed, { entries: Api.AuditEntry[] }>;
  set_agent_access: Tool<On<{ writes: boolean }>>;
  list_share_links: Tool<On, { links: Api.ShareLink[] }>;
  create_share_link: Tool<On<Typed>, Api.ShareLink & { url: string }>;
  revoke_share_link: Tool<On<{ id: string }>>;

  list_git_webhooks: Tool<Nothing, { git_webhooks: Api.ConnectionView[] }>;
  set_git_webhook: Tool<Typed, Api.ConnectionView & { secret: string }>;
  poll_repository: Tool<{ repo_url: string }, Api.ConnectionView>;
  delete_git_webhook: Tool<{ repo_url: string }>;
  list_previews: Tool<{ include_removed?: boolean }, { previews: Api.PreviewView[] }>;
  approve_preview: Tool<On<{ commit: string }>>;
  deploy_preview: Tool<On>;

  list_rules: Tool<Nothing, { rules: (Api.RuleView & { last_run: Api.RunView | null })[] }>;
  create_rule: Tool<Typed, Api.RuleView>;
  update_rule: Tool<Typed, Api.RuleView>;
  delete_rule: Tool<Named>;
  run_rule: Tool<Named & { wait: boolean }, Api.RunView>;
  list_rule_runs: Tool<Partial<Named> & { limit: number }, { runs: Api.RunView[] }>;
  approve_rule_run: Tool<{ id: string }>;
  reject_rule_run: Tool<{ id: string }>;

  list_webhooks: Tool<Nothing, { webhooks: Api.WebhookView[]; available_events: string[] }>;
  create_webhook: Tool<Typed, Api.WebhookView & { secret: string }>;
  update_webhook: Tool<Typed, Api.WebhookView>;
  delete_webhook: Tool<Named>;
  test_webhook: Tool<Named, Api.SendResult>;
  rotate_webhook_secret: Tool<Named, { secret: string }>;
  list_webhook_deliveries: Tool<Named & { limit: number }, { deliveries: Api.DeliveryView[] }>;

  list_jobs: Tool<{ limit: number }, { jobs: Api.JobRecord[] }>;
  get_job: Tool<{ id: string }, Api.JobRecord & { log: string }>;
  list_alerts: Tool<Nothing, { alerts: Api.Alert[] }>;
  dismiss_alert: Tool<{ id: string }>;
}

export type ToolName = keyof Tools;
/** Also the tools whose rights count for a stream. */
export type Right = ToolName | "get_environment_logs" | "run_odoo_command";
export type ArgsOf<Name extends ToolName> = Tools[Name]["args"];
export type ResultOf<Name extends ToolName> = Tools[Name]["result"] & { warnings?: string[] };
