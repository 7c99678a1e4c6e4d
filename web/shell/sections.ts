import {
  Activity,
  Archive,
  Boxes,
  CircleUser,
  GitPullRequest,
  HardDrive,
  KeyRound,
  Layers,
  type LucideIcon,
  ScrollText,
  ShieldCheck,
  Users,
  Webhook,
  Workflow,
} from "lucide-preact";
import type { FunctionComponent } from "preact";
import { activeJobs } from "../api/jobs.ts";
import { usePendingPreviewCount, usePendingRequestCount, usePendingRunCount } from "../api/pending-approvals.ts";
import { canCall } from "../api/permissions.ts";
import type { Permission } from "../api/tools.ts";
import { ActivityPage } from "../pages/activity/activity-page.tsx";
import { JobPage } from "../pages/activity/job-page.tsx";
import { DiskPage } from "../pages/disk/disk-page.tsx";
import { EnvironmentPage } from "../pages/environment/environment-page.tsx";
import { EnvironmentsPage } from "../pages/environment-list/environments-page.tsx";
import { CreatePage } from "../pages/new-environment/create-page.tsx";
import { BuildTemplatePage } from "../pages/templates/build-page.tsx";
import { TemplatesPage } from "../pages/templates/templates-page.tsx";
import { lazyView } from "../ui/lazy-view.tsx";

export interface Section {
  label: string;
  icon: LucideIcon;
  /** Maps each path pattern to its page and permission. The sidebar links to the first. */
  pages: Record<string, [FunctionComponent, Permission]>;
  /** Returns a number to show beside the label. */
  useCount?: () => number;
  /** This is true if the number counts items that wait for approval. */
  countsApprovals?: boolean;
}

const Approvals = lazyView(async () => (await import("../pages/access/approvals-page.tsx")).ApprovalsPage);
const Audit = lazyView(async () => (await import("../pages/access/audit-page.tsx")).AuditPage);
const Keys = lazyView(async () => (await import("../pages/access/keys-page.tsx")).KeysPage);
const NewKey = lazyView(async () => (await import("../pages/access/new-key-page.tsx")).NewKeyPage);
const People = lazyView(async () => (await import("../pages/access/people-page.tsx")).PeoplePage);
const Account = lazyView(async () => (await import("../pages/account/account-page.tsx")).AccountPage);
const Backups = lazyView(async () => (await import("../pages/backups/backups-page.tsx")).BackupsPage);
const Connect = lazyView(async () => (await import("../pages/previews/connect-page.tsx")).ConnectPage);
const Previews = lazyView(async () => (await import("../pages/previews/previews-page.tsx")).PreviewsPage);
const RuleForm = lazyView(async () => (await import("../pages/rules/rule-form-page.tsx")).RuleFormPage);
const Rule = lazyView(async () => (await import("../pages/rules/rule-page.tsx")).RulePage);
const Rules = lazyView(async () => (await import("../pages/rules/rules-page.tsx")).RulesPage);
const Import = lazyView(async () => (await import("../pages/templates/import-page.tsx")).ImportPage);
const Deliveries = lazyView(async () => (await import("../pages/webhooks/deliveries-page.tsx")).DeliveriesPage);
const WebhookForm = lazyView(async () => (await import("../pages/webhooks/webhook-form-page.tsx")).WebhookFormPage);
const Webhooks = lazyView(async () => (await import("../pages/webhooks/webhooks-page.tsx")).WebhooksPage);

/** The sections are grouped by sidebar heading. Both the sidebar and the router are built from this. */
export const SECTIONS: Record<string, Section[]> = {
  "": [
    {
      label: "Environments",
      icon: Boxes,
      pages: {
        "/": [EnvironmentsPage, "list_environments"],
        "/new": [CreatePage, "create_environment"],
        "/environments/:name/:tab?/:item?": [EnvironmentPage, "list_environments"],
      },
    },
    {
      label: "Previews",
      icon: GitPullRequest,
      pages: { "/previews": [Previews, "list_previews"], "/previews/connect": [Connect, "set_git_webhook"] },
      useCount: usePendingPreviewCount,
      countsApprovals: true,
    },
    {
      label: "Approvals",
      icon: ShieldCheck,
      pages: { "/approvals": [Approvals, "list_approvals"] },
      useCount: usePendingRequestCount,
      countsApprovals: true,
    },
    {
      label: "Activity",
      icon: Activity,
      pages: { "/activity": [ActivityPage, "list_jobs"], "/activity/:id": [JobPage, "get_job"] },
      useCount: () => activeJobs.value.length,
    },
  ],
  Data: [
    {
      label: "Templates",
      icon: Layers,
      pages: {
        "/templates": [TemplatesPage, "list_templates"],
        "/templates/new": [BuildTemplatePage, "init_template"],
        "/templates/import": [Import, "import_template"],
      },
    },
    { label: "Backups", icon: Archive, pages: { "/backups": [Backups, "list_backups"] } },
    { label: "Disk", icon: HardDrive, pages: { "/disk": [DiskPage, "get_disk_usage"] } },
  ],
  Automation: [
    {
      label: "Rules",
      icon: Workflow,
      pages: {
        "/rules": [Rules, "list_rules"],
        "/rules/new": [RuleForm, "create_rule"],
        "/rules/:name/edit": [RuleForm, "update_rule"],
        "/rules/:name/history": [Rule, "list_rules"],
      },
      useCount: usePendingRunCount,
      countsApprovals: true,
    },
    {
      label: "Webhooks",
      icon: Webhook,
      pages: {
        "/webhooks": [Webhooks, "list_webhooks"],
        "/webhooks/new": [WebhookForm, "create_webhook"],
        "/webhooks/:name/edit": [WebhookForm, "update_webhook"],
        "/webhooks/:name/deliveries": [Deliveries, "list_webhook_deliveries"],
      },
    },
  ],
  Access: [
    { label: "Account", icon: CircleUser, pages: { "/account": [Account, "list_sessions"] } },
    { label: "People", icon: Users, pages: { "/people": [People, "list_people"] } },
    {
      label: "API keys",
      icon: KeyRound,
      pages: { "/keys": [Keys, "list_api_keys"], "/keys/new": [NewKey, "create_api_key"] },
    },
    { label: "Audit log", icon: ScrollText, pages: { "/audit": [Audit, "search_audit_log"] } },
  ],
};

export function isAllowed({ pages }: Section): boolean {
  const [first] = Object.values(pages);
  return first !== undefined && canCall(first[1]);
}
