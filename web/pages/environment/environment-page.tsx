import { Compass, Hourglass, RefreshCw } from "lucide-preact";
import type { FunctionComponent, VNode } from "preact";
import { useLocation, useRoute } from "preact-iso";
import { useCommitsBehind } from "../../api/commits-behind.ts";
import { activeJobOn } from "../../api/jobs.ts";
import { canCall } from "../../api/permissions.ts";
import { useTool } from "../../api/queries.ts";
import type { Permission } from "../../api/tools.ts";
import { ENVIRONMENTS, environmentPath } from "../../support/paths.ts";
import { Button } from "../../ui/button.tsx";
import { ItemNotFound } from "../../ui/item-not-found.tsx";
import { EmptyState, Page, Panel } from "../../ui/layout.tsx";
import { lazyView } from "../../ui/lazy-view.tsx";
import { Menu } from "../../ui/menu.tsx";
import { NotAllowed } from "../../ui/not-allowed.tsx";
import { Notice } from "../../ui/notice.tsx";
import { Steps } from "../../ui/steps.tsx";
import { Tabs } from "../../ui/tabs.tsx";
import { Commit } from "../../ui/text.tsx";
import { JobLine } from "../activity/job-line.tsx";
import { saveAsTemplateItem } from "../templates/save-as-template.tsx";
import { menuItems, pull } from "./actions.ts";
import {
  EnvironmentBadges,
  type EnvironmentProps,
  EnvironmentStatus,
  OpenButton,
  OpenNetworkBadge,
} from "./components.tsx";
import { DeploymentsTab } from "./deployments/deployments-tab.tsx";
import { PullTab } from "./deployments/pull-tab.tsx";
import { LogInAsButton } from "./log-in-as.tsx";
import { LogsTab } from "./logs/logs-tab.tsx";
import { ModulesTab } from "./modules/modules-tab.tsx";
import { OverviewTab } from "./overview-tab.tsx";
import { SnapshotsTab } from "./snapshots-tab.tsx";
import { TerminalTab } from "./terminal/terminal-tab.tsx";
import { TracebacksTab } from "./tracebacks-tab.tsx";

/** Maps each tab's label to its component and permission. A tab's URL segment is its label in lower case. */
const TABS: Record<string, [FunctionComponent<EnvironmentProps>, Permission]> = {
  Overview: [OverviewTab, "list_environments"],
  Pull: [PullTab, "pull_and_apply"],
  Deployments: [DeploymentsTab, "list_deployments"],
  Logs: [LogsTab, "get_environment_logs"],
  Tracebacks: [TracebacksTab, "list_tracebacks"],
  Modules: [ModulesTab, "list_installed_modules"],
  Tests: [lazyView(async () => (await import("./tests/tests-tab.tsx")).TestsTab), "list_installed_modules"],
  Snapshots: [SnapshotsTab, "list_snapshots"],
  Backups: [lazyView(async () => (await import("../backups/backups-page.tsx")).BackupsTab), "list_backups"],
  Mail: [lazyView(async () => (await import("./mail/mail-tab.tsx")).MailTab), "list_mail"],
  Network: [lazyView(async () => (await import("./network/network-tab.tsx")).NetworkTab), "list_outbound"],
  Access: [lazyView(async () => (await import("./access-tab.tsx")).AccessTab), "list_share_links"],
  // The terminal is rendered separately, so that it stays mounted. It is not a tool, so it uses the closest permission.
  Terminal: [() => null, "run_odoo_command"],
};

/** Shows the running job, or else the deployed commit. */
function Subtitle({ environment: { env_name, commit, commit_subject } }: EnvironmentProps): VNode {
  const job = activeJobOn(env_name);
  if (job) return <JobLine job={job} />;
  return (
    <div class="truncate">
      <Commit hash={commit} /> {commit ? commit_subject : "No commit"}
    </div>
  );
}

function CreationProgress({ environment }: EnvironmentProps): VNode {
  const job = activeJobOn(environment.env_name);
  if (!job) return <EmptyState icon={Hourglass} title="It is being created" />;
  return (
    <Panel title="Progress">
      <Steps steps={job.steps} />
    </Panel>
  );
}

function EnvironmentTabs({ environment }: EnvironmentProps): VNode {
  const { tab: tabInUrl = "overview" } = useRoute().params;
  // The Pull tab used to be at `…/sync`, and saved links still point there.
  const tab = tabInUrl === "sync" ? "pull" : tabInUrl;
  const [Tab, needs] = Object.entries(TABS).find(([label]) => label.toLowerCase() === tab)?.[1] ?? [];
  const tabs = Object.entries(TABS)
    .filter(([, [, right]]) => canCall(right))
    .map(([label]) => ({
      label,
      href: environmentPath(environment.env_name, label.toLowerCase()),
      current: label.toLowerCase() === tab,
    }));
  return (
    <>
      <Tabs label="Environment" tabs={tabs} />
      {!Tab && <EmptyState icon={Compass} title="There is no such tab" />}
      {Tab &&
        needs &&
        (canCall(needs) || tab === "terminal" ? <Tab environment={environment} /> : <NotAllowed needs={needs} />)}
      <TerminalTab environment={environment} shown={tab === "terminal"} />
    </>
  );
}

function Environment({ environment }: EnvironmentProps): VNode {
  const { env_name, status, failure } = environment;
  const { route } = useLocation();
  const behind = useCommitsBehind()?.get(env_name);
  const actions = (
    <>
      <LogInAsButton environment={environment} />
      <Button icon={RefreshCw} needs="pull_and_apply" disabled={status === "creating"} onClick={() => pull(env_name)}>
        Pull
      </Button>
      <OpenButton environment={environment} />
      <Menu
        label={`Actions for ${env_name}`}
        items={[saveAsTemplateItem(environment), ...menuItems(environment, () => route("/"))]}
      />
    </>
  );
  return (
    <Page
      title={env_name}
      parent={ENVIRONMENTS}
      badges={
        <>
          <EnvironmentStatus environment={environment} />
          <EnvironmentBadges environment={environment} behind={behind} />
          <OpenNetworkBadge environment={environment} />
        </>
      }
      description={<Subtitle environment={environment} />}
      actions={actions}
    >
      {failure && (
        <Notice
          tone="bad"
          title={status === "degraded" ? "Odoo serves only part of this database" : "Odoo does not serve"}
        >
          {failure}
        </Notice>
      )}
      {status === "creating" ? (
        <CreationProgress environment={environment} />
      ) : (
        <EnvironmentTabs environment={environment} />
      )}
    </Page>
  );
}

export function EnvironmentPage(): VNode {
  const { name = "" } = useRoute().params;
  const query = useTool("list_environments", {});
  const environment = query.data?.environments.find(({ env_name }) => env_name === name);
  if (environment) return <Environment key={name} environment={environment} />;
  return <ItemNotFound name={name} noun="environment" parent={ENVIRONMENTS} query={query} />;
}
