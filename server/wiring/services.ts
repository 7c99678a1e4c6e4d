import { Approvals } from "../core/access/approvals.ts";
import { Audit } from "../core/access/audit.ts";
import type { Caller, Identity } from "../core/access/caller.ts";
import type { Revocations } from "../core/access/revocations.ts";
import { ShareLinks } from "../core/access/share-links.ts";
import type { TeamSettings } from "../core/access/teams.ts";
import { type Addresses, locate } from "../core/automation/connections/addresses.ts";
import { wireAutomation } from "../core/automation/index.ts";
import { wireArchives } from "../core/backups/index.ts";
import { ExtraRepos, type ExtraUse } from "../core/code/extra-addons/extra-repos.ts";
import { Pins } from "../core/code/extra-addons/pin-resolver.ts";
import { SharedCheckouts } from "../core/code/extra-addons/shared-checkouts.ts";
import { Repositories } from "../core/code/git-cache.ts";
import { GitLogins } from "../core/code/git-logins.ts";
import { CallsInFlight } from "../core/environments/deploy/calls-in-flight.ts";
import { Adopter } from "../core/environments/deploy/database-setup.ts";
import { Deployer } from "../core/environments/deploy/deployer.ts";
import { Deployments } from "../core/environments/deploy/deployments.ts";
import { Planner } from "../core/environments/deploy/planner.ts";
import { Applier } from "../core/environments/deploy/runner.ts";
import { SnapshotRestorer } from "../core/environments/deploy/snapshot-restorer.ts";
import { SnapshotData } from "../core/environments/deploy/snapshots/snapshot-data.ts";
import { type SnapshotRecord, Snapshots } from "../core/environments/deploy/snapshots/snapshots.ts";
import { Changes } from "../core/environments/deploy/target-releases.ts";
import { ThrowawayCopies } from "../core/environments/exec/temporary-copies.ts";
import { Terminals } from "../core/environments/exec/terminals.ts";
import { TestRunner } from "../core/environments/exec/test-runner.ts";
import { UserLinks } from "../core/environments/exec/user-links.ts";
import { Creator } from "../core/environments/lifecycle/creator.ts";
import { Idling } from "../core/environments/lifecycle/idle-stopper.ts";
import { Lifecycle } from "../core/environments/lifecycle/lifecycle.ts";
import { Provisioner } from "../core/environments/lifecycle/provisioner.ts";
import { Admission } from "../core/environments/lifecycle/readiness-gate.ts";
import { Recovery } from "../core/environments/lifecycle/recovery.ts";
import { Alerts } from "../core/environments/monitoring/alerts.ts";
import { CommitsBehind } from "../core/environments/monitoring/commits-behind.ts";
import { Housekeeping } from "../core/environments/monitoring/disk-space.ts";
import { Monitor } from "../core/environments/monitoring/monitor.ts";
import { UsageHistory } from "../core/environments/monitoring/usage.ts";
import { Activity } from "../core/environments/state/activity.ts";
import { Edits } from "../core/environments/state/edits.ts";
import { Environments } from "../core/environments/state/environment-store.ts";
import { EnvironmentViews } from "../core/environments/state/views.ts";
import type { Capacity } from "../core/host/capacity.ts";
import { OdooImages } from "../core/host/images/odoo-images.ts";
import type { Machine } from "../core/host/index.ts";
import { Instances } from "../core/instances/instance-store.ts";
import { Blueprints } from "../core/instances/release-resolver.ts";
import { Sanitizer } from "../core/instances/sanitize/sanitizer.ts";
import { Events } from "../core/jobs/events.ts";
import type { Job } from "../core/jobs/job.ts";
import { Jobs } from "../core/jobs/job-queue.ts";
import type { Team } from "../core/team.ts";
import { TemplateBuilder } from "../core/templates/template-builder.ts";
import { type TemplateRecord, Templates } from "../core/templates/template-store.ts";
import { DEFAULT_TEAM, type TeamPaths } from "../drivers/home/home.ts";
import type { Collection } from "../drivers/store/collection.ts";
import type { TableName } from "../drivers/store/schema.ts";

export interface Surroundings {
  urlOf(slug: string): string;
  settings(): TeamSettings;
  revocations: Revocations;
  capacity: Capacity;
  /** Where forges and people reach the service. */
  serviceUrl(): string;
  /** A key or the owner, as they are now. Throws when the key may no longer be used. */
  identity(id: string): Identity | undefined;
  /** Calls a tool as any door does, with every check. */
  call(
    caller: Caller,
    tool: string,
    args: object,
    job?: Job,
  ): Promise<{ result: object; text: string; failed: boolean }>;
  network(): { name: string; hosts: Record<string, string> };
}

/** What the features that are wired elsewhere build on. */
export interface TeamParts
  extends Pick<
    Team,
    | "events"
    | "jobs"
    | "environments"
    | "lifecycle"
    | "blueprints"
    | "deployments"
    | "snapshots"
    | "templates"
    | "repositories"
    | "edits"
    | "alerts"
  > {
  paths: TeamPaths;
  table<T>(name: TableName, onChange?: (key: string) => void): Collection<T>;
  instances: Instances;
  images: OdooImages;
  pins: Pins;
  applier: Applier;
  adopter: Adopter;
  deployer: Deployer;
  logins: GitLogins;
  views: EnvironmentViews;
}

export function wireTeam(machine: Machine, surroundings: Surroundings): Team {
  const { urlOf, network, revocations, capacity, settings: teamSettings } = surroundings;
  const team = teamSettings().name;
  const { settings, secrets, names, runtime, supply, postgres, databases, filestores, filestoreMode } = machine;
  const { containers } = runtime;
  const paths = machine.home.team(team);
  const events = new Events();
  const table = <T>(name: TableName, onChange?: (key: string) => void): Collection<T> =>
    machine.control.collection(name, team, onChange);

  const jobs = new Jobs(table("jobs"), table("logs"), events);
  const logins = new GitLogins(table("git_logins"), secrets);
  const repositories = new Repositories(paths.gitCaches, logins, team === DEFAULT_TEAM, async (url) =>
    locate(url, await table<Addresses>("git_connections").list()),
  );
  const images = new OdooImages(runtime, supply, table("image_facts"), names.engine);
  const sharedCheckouts = new SharedCheckouts(paths.extraAddons, repositories);
  const blueprints = new Blueprints({ images, repositories, sharedCheckouts, secrets, teamConfPath: paths.odooConf });
  const sanitizer = new Sanitizer(paths.sanitize);
  const edits = new Edits(paths.patches);

  const deployments = new Deployments(table("deployments"), table("logs"));
  const snapshotRecords = table<SnapshotRecord>("snapshots");
  const snapshots = new Snapshots({
    records: snapshotRecords,
    data: new SnapshotData({ databases, filestores, postgres }),
    settings: settings.snapshots,
    freeBytes: async () => (settings.database.url ? undefined : (await filestores.space()).freeBytes),
  });
  const instances = new Instances({
    records: table("instances"),
    containers,
    databases,
    filestores,
    postgres,
    postgresHost: machine.postgresHost,
    repositories,
    names,
    secrets,
    settings,
    teamRoot: paths.root,
    servingSince: new Map(),
    network,
    forget: (id) => deployments.trim(id, 0).then(() => snapshotRecords.trim(id, 0)),
  });
  const templateRecords = table<TemplateRecord>("templates", () => events.publish("template", {}));
  const templates = new Templates({ records: templateRecords, instances, databases, filestores, repositories, names });
  const environments = new Environments({
    records: table("environments", (name) => events.publish("environment", { env_name: name })),
    instances,
    containers,
    repositories,
    secrets,
    capacity,
    team,
    urlOf,
    workspacesFolder: paths.workspaces,
    limit: () => teamSettings().max_environments || settings.limits.max_environments,
  });

  const extraUses = async (): Promise<ExtraUse[]> => [
    ...(await environments.list()).flatMap(({ name, record }) =>
      record.release.extras.map((pin) => ({ user: name, pin })),
    ),
    ...(await templates.list()).flatMap(({ name, source }) =>
      source.extras.map((pin) => ({ user: `template ${name}`, pin })),
    ),
  ];
  const extraRepos = new ExtraRepos(table("extra_repos"), repositories, extraUses);
  const pins = new Pins(extraRepos, repositories);

  const planner = new Planner(repositories);
  const calls = new CallsInFlight();
  const applier = new Applier({
    snapshots,
    sanitizer,
    images,
    filestores,
    edits,
    calls,
    blueprints,
    deployments,
    repositories,
  });
  const deployer = new Deployer({ blueprints, planner, applier });
  const changes = new Changes({ deployer, deployments, repositories, pins, images, edits, secrets });
  const adopter = new Adopter({ sanitizer, planner });
  const activity = new Activity(events);
  const lifecycle = new Lifecycle({
    activity,
    environments,
    instances,
    templates,
    blueprints,
    applier,
    sanitizer,
    edits,
  });
  const provisioner = new Provisioner({
    instances,
    filestores,
    images,
    defaultImage: settings.odoo_image,
    blueprints,
    repositories,
    pins,
    adopter,
    applier,
  });
  const copies = new ThrowawayCopies({
    environments,
    instances,
    templates,
    blueprints,
    changes,
    applier,
    snapshots,
    databases,
    filestores,
    capacity,
    jobs,
  });

  const views = new EnvironmentViews({ environments, containers, databases, jobs, secrets });
  const usage = new UsageHistory(containers, events);
  const alerts = new Alerts(events, jobs, settings.low_disk_mb);
  const parts = {
    paths,
    table,
    events,
    jobs,
    environments,
    lifecycle,
    blueprints,
    deployments,
    snapshots,
    templates,
    repositories,
    edits,
    instances,
    images,
    pins,
    applier,
    adopter,
    deployer,
    logins,
    views,
    alerts,
  };

  return {
    settings: teamSettings,
    approvals: new Approvals(table("approvals", () => events.publish("approval", {}))),
    audit: new Audit(table("audit"), settings.audit),
    shareLinks: new ShareLinks(table("share_links"), revocations),
    activity,
    capacity,
    idling: new Idling({ environments, views, lifecycle, activity, jobs, idleMinutes: settings.limits.idle_minutes }),
    automation: wireAutomation(machine, parts, surroundings),
    archives: wireArchives(machine, parts),
    events,
    jobs,
    environments,
    lifecycle,
    edits,
    blueprints,
    deployments,
    snapshots,
    templates,
    repositories,
    extraRepos,
    views,
    usage,
    alerts,
    monitor: new Monitor({ views, usage, alerts, freeBytes: machine.freeBytes }),
    commitsBehind: new CommitsBehind(repositories),
    terminals: new Terminals(containers),
    userLinks: new UserLinks(),
    housekeeping: new Housekeeping({
      environments,
      templates,
      snapshots,
      repositories,
      sharedCheckouts,
      databases,
      filestores,
      images: runtime.images,
      jobs,
    }),
    changes,
    applier,
    admission: new Admission({ environments, lifecycle, activity, calls, jobs }),
    restorer: new SnapshotRestorer({ snapshots, blueprints, applier, edits }),
    tests: new TestRunner({ environments, blueprints, lifecycle, applier, changes, planner, sanitizer, copies }),
    recovery: new Recovery({ environments, instances, templates, lifecycle, applier, snapshots, deployments, jobs }),
    creator: new Creator({
      environments,
      instances,
      templates,
      provisioner,
      lifecycle,
      applier,
      changes,
      edits,
      repositories,
      logins,
      secrets,
      settings,
      filestoreMode,
    }),
    templateBuilder: new TemplateBuilder({
      templates,
      instances,
      blueprints,
      images,
      repositories,
      pins,
      databases,
      filestores,
      names,
      buildsFolder: paths.templateBuilds,
      defaultImage: settings.odoo_image,
      defaultRepoUrl: settings.repo_url,
    }),
  };
}
