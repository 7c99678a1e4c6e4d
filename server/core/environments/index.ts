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
import { TemporaryCopies } from "./exec/temporary-copies.ts";
import { Terminals } from "./exec/terminals.ts";
import { TestRunner } from "./exec/test-runner.ts";
import { UserLinks } from "./exec/user-links.ts";
import { EnvironmentCreator } from "./lifecycle/creator.ts";
import { IdleStopper } from "./lifecycle/idle-stopper.ts";
import { Lifecycle } from "./lifecycle/lifecycle.ts";
import { Provisioner } from "./lifecycle/provisioner.ts";
import { ReadinessGate } from "./lifecycle/readiness-gate.ts";
import { Recovery } from "./lifecycle/recovery.ts";
import { TemplateSaver } from "./lifecycle/template-saver.ts";
import { Alerts } from "./monitoring/alerts.ts";
import { CommitsBehind } from "./monitoring/commits-behind.ts";
import { DiskSpace } from "./monitoring/disk-space.ts";
import { Monitor } from "./monitoring/monitor.ts";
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
  // exec/
  tests: TestRunner;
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

export function createEnvironmentServices({ name: team, paths, table }: TeamStorage, deps: Deps): EnvironmentServices {
  const { settings, secrets, runtime, postgres, databases, filestores, filestoreMode, freeBytes } = deps.host;
  const { queue: jobs, events } = deps.jobs;
  const { gitCache, logins, pins, sharedCheckouts } = deps.code;
  const { store: instances, images, releases, sanitizer } = deps.instances;
  const { store: templates, versions } = deps.templates;
  const { containers } = runtime;
  const { capacity } = deps;

  const environments = new EnvironmentStore({
    records: table("environments", (env_name) => events.publish("environment", { env_name })),
    instances,
    containers,
    gitCache,
    secrets,
    team,
    urlOf: deps.urlOf,
    workspacesFolder: paths.workspaces,
    limit: () => deps.teamLimit() || settings.limits.max_environments,
    withRunSlot: (name, job, launch) => capacity.withRunSlot({ team, name }, job, launch),
  });
  const views = new EnvironmentViews({ environments, containers, databases, jobs, secrets });
  const activity = new Activity(events);
  const edits = new CheckoutEdits(paths.patches);

  const deployments = new Deployments(table("deployments"), table("logs"));
  const snapshots = new Snapshots({
    records: table("snapshots"),
    data: new SnapshotData({ databases, filestores, postgres }),
    settings: settings.snapshots,
    freeBytes: async () => (settings.database.url ? undefined : (await filestores.space()).freeBytes),
  });
  const calls = new CallsInFlight();
  const planner = new Planner(gitCache);
  const targets = new TargetReleases({ gitCache, pins, images });
  const runner = new DeployRunner({
    deployments,
    snapshots,
    releases,
    sanitizer,
    images,
    gitCache,
    filestores,
    edits,
    calls,
  });
  const deployer = new Deployer({ targets, releases, planner, runner });
  const databaseSetup = new DatabaseSetup({ sanitizer, planner });

  const stores = { environments, instances, templates };
  const lifecycle = new Lifecycle({ ...stores, activity, releases, runner, sanitizer, edits });
  const provisioner = new Provisioner({
    instances,
    filestores,
    images,
    defaultImage: settings.odoo_image,
    releases,
    gitCache,
    pins,
    databaseSetup,
    runner,
  });

  const usage = new UsageHistory(containers, events);
  const alerts = new Alerts(events, jobs, settings.low_disk_mb);
  const copies = new TemporaryCopies({
    ...stores,
    releases,
    targets,
    runner,
    snapshots,
    databases,
    filestores,
    capacity,
    jobs,
  });

  return {
    store: environments,
    views,
    activity,
    edits,
    deployer,
    redeployer: new Redeployer({ deployer, targets, deployments, edits, secrets }),
    runner,
    databaseSetup,
    deployments,
    snapshots,
    snapshotRestorer: new SnapshotRestorer({ snapshots, releases, runner, edits }),
    creator: new EnvironmentCreator({
      ...stores,
      provisioner,
      lifecycle,
      runner,
      deployer,
      edits,
      gitCache,
      logins,
      secrets,
      settings,
      filestoreMode,
    }),
    lifecycle,
    gate: new ReadinessGate({ environments, lifecycle, activity, calls, jobs }),
    idleStopper: new IdleStopper({ environments, views, lifecycle, activity, jobs, limits: settings.limits }),
    recovery: new Recovery({ ...stores, lifecycle, runner, snapshots, deployments, jobs }),
    templateSaver: new TemplateSaver({ versions, lifecycle, runner, releases, databases, filestores }),
    monitor: new Monitor({ views, usage, alerts, freeBytes }),
    usage,
    alerts,
    commitsBehind: new CommitsBehind(gitCache),
    diskSpace: new DiskSpace({ ...stores, snapshots, gitCache, sharedCheckouts, databases, filestores, runtime, jobs }),
    tests: new TestRunner({ environments, releases, lifecycle, runner, deployer, planner, sanitizer, copies }),
    terminals: new Terminals(containers),
    userLinks: new UserLinks(),
  };
}
