import type * as Api from "./types.ts";

interface Tool<Args, Result = object> {
  args: Args;
  result: Result;
}

type NoArgs = Record<string, never>;
type EnvArgs<More = unknown> = { env_name: string } & More;
/** A form sends its values as text. The service converts the types, and treats an empty value as the default. */
type FormArgs = Record<string, unknown>;
type NameArgs = { name: string };
type PersonArgs = { email: string };
type BackupArgs = { backup_id: string };

/** Lists the tools that the dashboard calls. `useTool`, `callTool` and `runJob` take their types from here. */
interface Tools {
  list_environments: Tool<NoArgs, { environments: Api.EnvironmentView[] }>;
  create_environment: Tool<FormArgs, Api.EnvironmentView>;
  get_environment_info: Tool<EnvArgs, Api.EnvironmentInfo>;
  update_environment: Tool<EnvArgs<FormArgs>>;
  start_environment: Tool<EnvArgs>;
  stop_environment: Tool<EnvArgs>;
  restart_environment: Tool<EnvArgs>;
  rebuild_environment: Tool<EnvArgs>;
  recreate_environment: Tool<EnvArgs>;
  delete_environment: Tool<EnvArgs>;
  protect_environment: Tool<EnvArgs>;
  unprotect_environment: Tool<EnvArgs>;
  list_branches: Tool<{ repo_url: string }, { default_branch: string | null; branches: { name: string }[] }>;

  list_commits_behind: Tool<NoArgs, { environments: Api.BehindView[] }>;
  pull_and_apply: Tool<EnvArgs<{ dry_run?: boolean }>, Api.DeployResult>;
  switch_branch: Tool<EnvArgs<{ branch: string }>>;
  list_deployments: Tool<EnvArgs<{ limit: number }>, { deployments: Api.DeploymentView[] }>;
  get_deployment: Tool<EnvArgs<{ number: number }>, Api.DeploymentView & { log: string }>;
  retry_deployment: Tool<EnvArgs<{ number: number }>, Api.DeployResult>;
  rollback_deployment: Tool<EnvArgs<{ number: number }>, Api.DeployResult>;

  list_installed_modules: Tool<EnvArgs<{ state_filter: "all" }>, { modules: Api.ModuleView[] }>;
  install_odoo_modules: Tool<EnvArgs<{ modules: string[] }>, Api.DeployResult>;
  upgrade_odoo_modules: Tool<EnvArgs<{ modules: string[] }>, Api.DeployResult>;
  uninstall_odoo_modules: Tool<EnvArgs<{ modules: string[]; dry_run?: boolean }>, Api.DeployResult>;
  run_odoo_tests: Tool<EnvArgs<FormArgs & { modules: string[] }>, Api.TestResult>;
  get_screenshot: Tool<EnvArgs<NameArgs>, { png_base64: string }>;

  list_snapshots: Tool<EnvArgs, { snapshots: Api.SnapshotView[] }>;
  create_snapshot: Tool<EnvArgs<{ name?: string }>, Api.SnapshotView>;
  restore_snapshot: Tool<EnvArgs<{ name: string }>, { replaced_as: string | null }>;
  delete_snapshot: Tool<EnvArgs<{ name: string }>>;

  list_usage: Tool<Partial<EnvArgs>, { usage: { env_name: string; samples: Api.Sample[] }[] }>;
  list_tracebacks: Tool<EnvArgs, { tracebacks: Api.TracebackGroup[] }>;
  list_mail: Tool<EnvArgs<{ limit: number; with_body: boolean }>, { mail: Api.Mail[] }>;
  get_mail: Tool<EnvArgs<{ mail_id: string }>, Api.MailView>;
  list_users: Tool<EnvArgs, { users: Api.OdooUser[] }>;
  connect_as_user: Tool<EnvArgs<{ user: string }>, { url: string }>;

  list_outbound: Tool<EnvArgs, Api.OutboundView>;
  allow_host: Tool<EnvArgs<{ host: string }>>;
  block_host: Tool<EnvArgs<{ host: string }>>;

  list_templates: Tool<NoArgs, { templates: Api.TemplateView[] }>;
  init_template: Tool<FormArgs, Api.TemplateView>;
  prepare_upload: Tool<{ size_bytes: number }, { upload_url: string }>;
  import_template: Tool<FormArgs, Api.TemplateView & Api.ImportReport>;
  save_as_template: Tool<EnvArgs<FormArgs>, Api.TemplateView>;
  update_template: Tool<{ template_name: string; network: Api.TemplateView["network"] }>;
  delete_template: Tool<{ template_name: string }>;
  get_disk_usage: Tool<NoArgs, { free_mb: number; total_mb: number; items: Api.DiskItem[] }>;
  clean_up: Tool<{ dry_run: boolean }, { freed_mb: number; items: Api.DiskItem[] }>;

  list_backups: Tool<Partial<EnvArgs>, { backups: Api.BackupView[]; destinations: string[] }>;
  create_backup: Tool<FormArgs, Api.BackupView>;
  verify_backup: Tool<BackupArgs>;
  download_backup: Tool<BackupArgs, Api.DownloadView>;
  restore_backup: Tool<BackupArgs & FormArgs, Api.EnvironmentView>;
  delete_backup: Tool<BackupArgs>;
  list_backup_schedules: Tool<Partial<EnvArgs>, { schedules: Api.ScheduleView[] }>;
  set_backup_schedule: Tool<FormArgs, Api.ScheduleView>;
  delete_backup_schedule: Tool<EnvArgs>;

  list_api_keys: Tool<NoArgs, { keys: Api.KeyView[] }>;
  create_api_key: Tool<FormArgs, Api.KeyView & { token: string }>;
  pause_api_key: Tool<NameArgs>;
  resume_api_key: Tool<NameArgs>;
  revoke_api_key: Tool<NameArgs>;
  list_teams: Tool<NoArgs, { teams: Api.TeamSettings[] }>;
  update_team: Tool<{ mcp_enabled: boolean }>;
  list_approvals: Tool<NoArgs, { approvals: Api.Approval[] }>;
  approve_request: Tool<{ id: string }>;
  deny_request: Tool<{ id: string }>;
  search_audit_log: Tool<FormArgs, { entries: Api.AuditEntry[] }>;
  set_agent_access: Tool<EnvArgs<{ writes: boolean }>>;
  list_share_links: Tool<EnvArgs, { links: Api.ShareLink[] }>;
  create_share_link: Tool<EnvArgs<FormArgs>, Api.ShareLink & { url: string }>;
  revoke_share_link: Tool<EnvArgs<{ id: string }>>;

  list_people: Tool<NoArgs, { people: Api.PersonView[] }>;
  invite_person: Tool<FormArgs, Api.PersonView & { url: string }>;
  update_person: Tool<PersonArgs & FormArgs>;
  reset_person: Tool<PersonArgs, Api.PersonView & { url: string }>;
  remove_person: Tool<PersonArgs>;
  list_sessions: Tool<{ everyone: boolean }, { sessions: Api.SessionView[] }>;
  end_session: Tool<{ id: string }>;
  list_ssh_keys: Tool<NoArgs, Api.SshKeyList>;
  add_ssh_key: Tool<FormArgs>;
  remove_ssh_key: Tool<NameArgs>;

  list_git_webhooks: Tool<NoArgs, { git_webhooks: Api.ConnectionView[] }>;
  set_git_webhook: Tool<FormArgs, Api.ConnectionView & { secret: string }>;
  poll_repository: Tool<{ repo_url: string }, Api.ConnectionView>;
  delete_git_webhook: Tool<{ repo_url: string }>;
  list_previews: Tool<{ include_removed?: boolean }, { previews: Api.PreviewView[] }>;
  approve_preview: Tool<EnvArgs<{ commit: string }>>;
  deploy_preview: Tool<EnvArgs>;

  list_rules: Tool<NoArgs, { rules: (Api.RuleView & { last_run: Api.RunView | null })[] }>;
  create_rule: Tool<FormArgs, Api.RuleView>;
  update_rule: Tool<FormArgs, Api.RuleView>;
  delete_rule: Tool<NameArgs>;
  run_rule: Tool<NameArgs & { wait: boolean }, Api.RunView>;
  list_rule_runs: Tool<Partial<NameArgs> & { limit: number }, { runs: Api.RunView[] }>;
  approve_rule_run: Tool<{ id: string }>;
  reject_rule_run: Tool<{ id: string }>;

  list_webhooks: Tool<NoArgs, { webhooks: Api.WebhookView[]; available_events: string[] }>;
  create_webhook: Tool<FormArgs, Api.WebhookView & { secret: string }>;
  update_webhook: Tool<FormArgs, Api.WebhookView>;
  delete_webhook: Tool<NameArgs>;
  test_webhook: Tool<NameArgs, Api.SendResult>;
  rotate_webhook_secret: Tool<NameArgs, { secret: string }>;
  list_webhook_deliveries: Tool<NameArgs & { limit: number }, { deliveries: Api.DeliveryView[] }>;

  list_jobs: Tool<{ limit: number }, { jobs: Api.JobRecord[] }>;
  get_job: Tool<{ id: string }, Api.JobRecord & { log: string }>;
  cancel_job: Tool<{ id: string }>;
  list_alerts: Tool<NoArgs, { alerts: Api.Alert[] }>;
  dismiss_alert: Tool<{ id: string }>;
}

export type ToolName = keyof Tools;
/** A permission is a tool's name. The two extra names control access to the log stream and the terminal. */
export type Permission = ToolName | "get_environment_logs" | "run_odoo_command";
export type ArgsOf<Name extends ToolName> = Tools[Name]["args"];
export type ResultOf<Name extends ToolName> = Tools[Name]["result"] & { warnings?: string[] };
