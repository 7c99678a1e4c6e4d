import type { TeamStorage } from "../../drivers/store/team-storage.ts";
import type { CodeServices } from "../code/index.ts";
import type { Capacity } from "../host/capacity.ts";
import type { Host } from "../host/index.ts";
import type { InstanceServices } from "../instances/index.ts";
import type { JobServices } from "../jobs/index.ts";
import type { TemplateServices } from "../templates/index.ts";
import { CallsInFlight } from "./deploy/calls-in-flight.ts";
import { DatabaseSetup } from "./deploy/database-setup.ts";
import { Deployer } from "./deploy/deployer.ts";
import { Deployments } from "./deploy/deployments.ts";
import { Planner } from "./deploy/planner.ts";
import { Redeployer } from "./deploy/redeployer.ts";
import { DeployRunner } from "./deploy/runner.ts";
import { SnapshotRestorer } from "./deploy/snapshot-restorer.ts";
import { SnapshotData } from "./deploy/snapshots/snapshot-data.ts";
import { Snapshots } from "./deploy/snapshots/snapshots.ts";
import { TargetReleases } from "./deploy/target-releases.ts";
import { MailReader } from "./exec/mail.ts";
import { PageViewer } from "./exec/page-viewer.ts";
import { TemporaryCopies } from "./exec/temporary-copies.ts";
import { Terminals } from "./exec/terminals.ts";
import { TestRunner } from "./exec/tests/runner.ts";
import { UserLinks } from "./exec/user-links.ts";
import { BundleCompiler } from "./lifecycle/bundle-compiler.ts";
import { EnvironmentCreator } from "./lifecycle/creator.ts";
import { IdleStopper } from "./lifecycle/idle-stopper.ts";
import { Lifecycle } from "./lifecycle/lifecycle.ts";
import { NetworkChanger } from "./lifecycle/network-changer.ts";
import { Provisioner } from "./lifecycle/provisioner.ts";
import { ReadinessGate } from "./lifecycle/readiness-gate.ts";
import { Recovery } from "./lifecycle/recovery.ts";
import { TemplateSaver } from "./lifecycle/template-saver.ts";
import { Alerts } from "./monitoring/alerts.ts";
import { CommitsBehind } from "./monitoring/commits-behind.ts";
import { DiskSpace } from "./monitoring/disk-space.ts";
import { Monitor } from "./monitoring/monitor.ts";
import { Outbound } from "./monitoring/outbound.ts";
import { UsageHistory } from "./monitoring/usage.ts";
import { Activity } from "./state/activity.ts";
import { CheckoutEdits } from "./state/edits.ts";
import { EnvironmentStore } from "./state/environment-store.ts";
import { EnvironmentViews } from "./state/views.ts";

export interface EnvironmentServices {
  // state/
  store: EnvironmentStore;
  views: EnvironmentViews;
  activity: Activity;
  edits: CheckoutEdits;
  // deploy/
  deployer: Deployer;
  redeployer: Redeployer;
  runner: DeployRunner;
  databaseSetup: DatabaseSetup;
  deployments: Deployments;
  snapshots: Snapshots;
  snapshotRestorer: SnapshotRestorer;
  // lifecycle/
  creator: EnvironmentCreator;
  lifecycle: Lifecycle;
  networkChanger: NetworkChanger;
  gate: ReadinessGate;
  idleStopper: IdleStopper;
  recovery: Recovery;
  templateSaver: TemplateSaver;
  // monitoring/
  monitor: Monitor;
  usage: UsageHistory;
  alerts: Alerts;
  commitsBehind: CommitsBehind;
  diskSpace: DiskSpace;
  outbound: Outbound;
  // exec/
  mail: MailReader;
  tests: TestRunner;
  pages: PageViewer;
  terminals: Terminals;
  userLinks: UserLinks;
}

interface Deps {
  host: Host;
  capacity: Capacity;
  jobs: JobServices;
  code: CodeServices;
  instances: InstanceServices;
  templates: TemplateServices;
  urlOf(slug: string): string;
  /** The team's own limit on environments, or 0. */
  teamLimit(): number;
}

/** Builds the subfolders from the lowest up. Each class's `Deps` says which of these it uses. */
export function createEnvironmentServices({ name: team, paths, table }: TeamStorage, deps: Deps): EnvironmentServices {
  const { host, capacity, urlOf } = deps;
  const { settings, runtime, filestores } = host;
  const { containers, folders } = runtime;
  const { queue: jobs, events } = deps.jobs;
  const { gitCache } = deps.code;
  const { store: instances, ...instanceServices } = deps.instances;
  const { store: templates, versions, automatic } = deps.templates;
  const below = {
    ...host,
    ...deps.code,
    ...instanceServices,
    containers,
    folders,
    capacity,
    jobs,
    instances,
    templates,
  };

  const environments = new EnvironmentStore({
    ...below,
    records: table("environments", (env_name) => events.publish("environment", { env_name })),
    team,
    urlOf,
    workspacesFolder: paths.workspaces,
    limit: () => deps.teamLimit() || settings.limits.max_environments,
    withRunSlot: (name, job, launch) => capacity.withRunSlot({ team, name }, job, launch),
  });
  const views = new EnvironmentViews({ ...below, environments });
  const activity = new Activity(events);
  const edits = new CheckoutEdits(paths.patches);
  const state = { ...below, environments, views, activity, edits };

  const deployments = new Deployments(table("deployments"), table("logs"));
  const snapshots = new Snapshots({
    records: table("snapshots"),
    data: new SnapshotData(host),
    settings: settings.snapshots,
    async freeBytes(neededBytes) {
      await host.spares.makeRoom(neededBytes);
      return settings.database.url ? undefined : (await filestores.space()).freeBytes;
    },
  });
  const calls = new CallsInFlight();
  const planner = new Planner(gitCache, below.sanitizer);
  const targets = new TargetReleases(below);
  const runner = new DeployRunner({ ...state, deployments, snapshots, calls });
  const deployer = new Deployer({ ...state, targets, planner, runner });
  const databaseSetup = new DatabaseSetup({ ...state, planner });
  const deploy = { ...state, deployments, snapshots, calls, planner, targets, runner, deployer, databaseSetup };

  const lifecycle = new Lifecycle(deploy);
  const gate = new ReadinessGate({ ...deploy, lifecycle });
  const bundles = new BundleCompiler({ ...state, gate });
  const provisioner = new Provisioner({ ...deploy, bundles, defaultImage: settings.odoo_image });
  const usage = new UsageHistory(containers, events);
  const alerts = new Alerts(events, jobs, settings.low_disk_mb);

  return {
    store: environments,
    views,
    activity,
    edits,
    deployer,
    redeployer: new Redeployer(deploy),
    runner,
    databaseSetup,
    deployments,
    snapshots,
    snapshotRestorer: new SnapshotRestorer(deploy),
    creator: new EnvironmentCreator({ ...deploy, lifecycle, provisioner, automatic }),
    lifecycle,
    networkChanger: new NetworkChanger(deploy),
    gate,
    idleStopper: new IdleStopper({ ...state, lifecycle, limits: settings.limits }),
    recovery: new Recovery({ ...deploy, lifecycle }),
    templateSaver: new TemplateSaver({ ...deploy, lifecycle, versions }),
    monitor: new Monitor({ ...state, usage, alerts }),
    usage,
    alerts,
    commitsBehind: new CommitsBehind(gitCache),
    diskSpace: new DiskSpace(deploy),
    outbound: new Outbound(state),
    mail: new MailReader({ ...state, gate }),
    tests: new TestRunner({ ...deploy, lifecycle, copies: new TemporaryCopies(deploy) }),
    pages: new PageViewer({ ...state, gate }),
    terminals: new Terminals(containers),
    userLinks: new UserLinks(),
  };
}
