import { Compass, Hourglass, RefreshCw } from "lucide-preact";
import type { FunctionComponent, VNode } from "preact";
import { useLocation, useRoute } from "preact-iso";
import { activeJobOn } from "../../api/jobs.ts";
import { useTool } from "../../api/queries.ts";
import { environmentPath } from "../../support/paths.ts";
import { Button, LinkButton } from "../../ui/button.tsx";
import { Empty, Page, Panel, Tabs } from "../../ui/layout.tsx";
import { Loaded } from "../../ui/loaded.tsx";
import { Menu } from "../../ui/menu.tsx";
import { Notice } from "../../ui/notice.tsx";
import { Steps } from "../../ui/steps.tsx";
import { Commit } from "../../ui/text.tsx";
import { JobLine } from "../activity/job-line.tsx";
import { menuItems, sync } from "../environments/actions.ts";
import { EnvironmentStatus, Flags, type OfEnvironment, OpenButton, useBehind } from "../environments/parts.tsx";
import { DeploymentsTab } from "./deployments/deployments-tab.tsx";
import { SyncTab } from "./deployments/sync-tab.tsx";
import { LogInAsButton } from "./log-in-as.tsx";
import { LogsTab } from "./logs/logs-tab.tsx";
import { MailTab } from "./mail-tab.tsx";
import { ModulesTab } from "./modules/modules-tab.tsx";
import { OverviewTab } from "./overview-tab.tsx";
import { SnapshotsTab } from "./snapshots-tab.tsx";
import { TerminalTab } from "./terminal/terminal-tab.tsx";
import { TracebacksTab } from "./tracebacks-tab.tsx";

const PARENT = { label: "Environments", href: "/" };

/** By label. A tab's address is its label in lower case. */
const TABS: Record<string, FunctionComponent<OfEnvironment>> = {
  Overview: OverviewTab,
  Sync: SyncTab,
  Deployments: DeploymentsTab,
  Logs: LogsTab,
  Tracebacks: TracebacksTab,
  Modules: ModulesTab,
  Snapshots: SnapshotsTab,
  Mail: MailTab,
  // It stays mounted beside the others.
  Terminal: () => null,
};

/** The commit that is served, or the work that is changing it. */
function Subtitle({ environment: { env_name, commit, commit_subject } }: OfEnvironment): VNode {
  const job = activeJobOn(`environment:${env_name}`);
  if (job) return <JobLine job={job} />;
  return (
    <div class="truncate">
      <Commit hash={commit} /> {commit ? commit_subject : "No commit"}
    </div>
  );
}

function Creating({ environment }: OfEnvironment): VNode {
  const job = activeJobOn(`environment:${environment.env_name}`);
  if (!job) return <Empty icon={Hourglass} title="It is being created" />;
  return (
    <Panel title="Progress">
      <Steps steps={job.steps} />
    </Panel>
  );
}

function Sections({ environment }: OfEnvironment): VNode {
  const { tab = "overview" } = useRoute().params;
  const Tab = Object.entries(TABS).find(([label]) => label.toLowerCase() === tab)?.[1];
  const tabs = Object.keys(TABS).map((label) => ({
    label,
    href: environmentPath(environment.env_name, label.toLowerCase()),
    current: label.toLowerCase() === tab,
  }));
  return (
    <>
      <Tabs label="Environment" tabs={tabs} />
      {Tab ? <Tab environment={environment} /> : <Empty icon={Compass} title="There is no such tab" />}
      <TerminalTab environment={environment} shown={tab === "terminal"} />
    </>
  );
}

function Environment({ environment }: OfEnvironment): VNode {
  const { env_name, status, failure } = environment;
  const { route } = useLocation();
  const behind = useBehind().get(env_name);
  const actions = (
    <>
      <LogInAsButton environment={environment} />
      <Button icon={RefreshCw} disabled={status === "creating"} onClick={() => sync(env_name)}>
        Sync
      </Button>
      <OpenButton environment={environment} />
      <Menu label={`Actions for ${env_name}`} items={menuItems(environment, () => route("/"))} />
    </>
  );
  return (
    <Page
      title={env_name}
      parent={PARENT}
      badges={
        <>
          <EnvironmentStatus environment={environment} />
          <Flags environment={environment} behind={behind} />
        </>
      }
      description={<Subtitle environment={environment} />}
      actions={actions}
    >
      {failure && (
        <Notice tone="bad" title="Odoo does not serve">
          {failure}
        </Notice>
      )}
      {status === "creating" ? <Creating environment={environment} /> : <Sections environment={environment} />}
    </Page>
  );
}

export function EnvironmentPage(): VNode {
  const { name = "" } = useRoute().params;
  const query = useTool("list_environments", {});
  const environment = query.data?.environments.find(({ env_name }) => env_name === name);
  if (environment) return <Environment key={name} environment={environment} />;
  return (
    <Page title={name} parent={PARENT}>
      <Loaded query={query}>
        {() => (
          <Empty
            icon={Compass}
            title="There is no such environment"
            description="It may have been deleted."
            actions={<LinkButton href="/">See all environments</LinkButton>}
          />
        )}
      </Loaded>
    </Page>
  );
}
