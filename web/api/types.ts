export type { Approval } from "../../server/core/access/approvals.ts";
export type { AuditEntry } from "../../server/core/access/audit.ts";
export type { Role } from "../../server/core/access/caller.ts";
export type { ShareLink } from "../../server/core/access/share-links.ts";
export type { TeamSettings } from "../../server/core/access/teams.ts";
export type { ConnectionView } from "../../server/core/automation/connections/connections.ts";
export type { PreviewView } from "../../server/core/automation/previews/previews.ts";
export type { RuleTrigger } from "../../server/core/automation/rules/rule.ts";
export type { RuleView } from "../../server/core/automation/rules/rules.ts";
export type { RunView } from "../../server/core/automation/rules/runs.ts";
export type { DeliveryView } from "../../server/core/automation/webhooks/outbox.ts";
export type { SendResult, WebhookView } from "../../server/core/automation/webhooks/webhooks.ts";
export type { ImportReport } from "../../server/core/backups/imports/importer.ts";
export type { BackupView } from "../../server/core/backups/record.ts";
export type { DeployResult } from "../../server/core/environments/deploy/deployer.ts";
export type { DeploymentView } from "../../server/core/environments/deploy/deployments.ts";
export type { Mail } from "../../server/core/environments/exec/mail.ts";
export type { ModuleView } from "../../server/core/environments/exec/modules.ts";
export type { Coverage } from "../../server/core/environments/exec/tests/coverage.ts";
export type { TestResult } from "../../server/core/environments/exec/tests/runner.ts";
export type { TracebackGroup } from "../../server/core/environments/exec/tracebacks.ts";
export type { OdooUser } from "../../server/core/environments/exec/user-links.ts";
export type { Alert } from "../../server/core/environments/monitoring/alerts.ts";
export type { BehindView } from "../../server/core/environments/monitoring/commits-behind.ts";
export type { DiskItem } from "../../server/core/environments/monitoring/disk-space.ts";
export type { OutboundAttempt, OutboundView } from "../../server/core/environments/monitoring/outbound.ts";
export type { HistorySample as Sample } from "../../server/core/environments/monitoring/usage.ts";
export type { Status } from "../../server/core/environments/state/status.ts";
export type { EnvironmentInfo, EnvironmentView } from "../../server/core/environments/state/views.ts";
export type { ServiceView } from "../../server/core/instances/network/service-containers.ts";
export type { Step } from "../../server/core/jobs/job.ts";
export type { JobRecord } from "../../server/core/jobs/job-queue.ts";
export type { TemplateView } from "../../server/core/templates/template-store.ts";
export type { TestCase } from "../../server/drivers/odoo/test-cases.ts";
export type { Action, Plan } from "../../server/smart-pull/plan.ts";
export type { DownloadView, ScheduleView } from "../../server/tools/catalogue/backups.ts";
export type { KeyView } from "../../server/tools/catalogue/keys.ts";
export type { MailView } from "../../server/tools/catalogue/mail.ts";
export type { SnapshotView } from "../../server/tools/catalogue/snapshots.ts";
export type { Effect } from "../../server/tools/tool.ts";
export interface PersonView {
  email: string;
  role: "person" | "admin";
  state: "invited" | "active" | "expired";
  read_only: boolean;
  environments: string[];
  methods: ("passkey" | "password" | "sso")[];
  invitation_expires_at: string | null;
  last_sign_in_at: string | null;
  created_at: string;
}
export interface SessionView {
  id: string;
  kind: "browser" | "cli" | "agent";
  name: string;
  person: string | null;
  address: string;
  read_only: boolean;
  environments: string[];
  created_at: string;
  last_used_at: string;
  expires_at: string;
  current: boolean;
}
export interface SshKeyView {
  name: string;
  fingerprint: string;
  type: string;
  holder: string;
  created_at: string;
}
export interface GatewayView {
  host: string;
  port: number;
  fingerprint: string;
}
export interface AccountView {
  email: string;
  team: string;
  role: string;
  passkeys: { id: string; name: string; created_at: string; last_used_at: string | null }[];
  password: boolean;
  recovery_codes_left: number;
  sso: boolean;
  can_change: boolean;
}
export interface ConsentView {
  kind: "agent" | "cli";
  client_name: string;
  client_host: string | null;
  redirect_host: string;
  redirect_is_local: boolean;
  read_only: boolean;
}
