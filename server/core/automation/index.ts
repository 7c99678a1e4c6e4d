import type { Collection } from "../../drivers/store/collection.ts";
import type { TableName } from "../../drivers/store/schema.ts";
import type { TeamStorage } from "../../drivers/store/team-storage.ts";
import type { CodeServices } from "../code/index.ts";
import type { EnvironmentServices } from "../environments/index.ts";
import type { Host } from "../host/index.ts";
import type { JobServices } from "../jobs/index.ts";
import type { AuthorDeps } from "./authors.ts";
import { RunAsAuthor } from "./authors.ts";
import { BackgroundTasks } from "./background-tasks.ts";
import { Connections } from "./connections/connections.ts";
import { Inbox } from "./connections/inbox.ts";
import { Poller } from "./connections/poller.ts";
import { RepositoryRenames } from "./connections/repository-renames.ts";
import { PreviewDeployer } from "./previews/preview-deployer.ts";
import { Previews } from "./previews/previews.ts";
import { PreviewReconciler } from "./previews/reconciler.ts";
import { StatusReporter } from "./previews/reporter.ts";
import { PreviewTracker } from "./previews/tracker.ts";
import { ConditionChecker } from "./rules/condition-checker.ts";
import { Rules } from "./rules/rules.ts";
import { RuleRunner } from "./rules/runner.ts";
import { Runs } from "./rules/runs.ts";
import { EnvironmentWatcher } from "./webhooks/environment-watcher.ts";
import { Outbox } from "./webhooks/outbox.ts";
import { Webhooks } from "./webhooks/webhooks.ts";

export interface AutomationServices {
  connections: Connections;
  inbox: Inbox;
  poller: Poller;
  renames: RepositoryRenames;
  previews: Previews;
  previewDeployer: PreviewDeployer;
  reconciler: PreviewReconciler;
  reporter: StatusReporter;
  rules: Rules;
  runs: Runs;
  runner: RuleRunner;
  webhooks: Webhooks;
  outbox: Outbox;
  /** Carries on with what a crash cut short. */
  recover(): Promise<void>;
  /** Runs every few seconds, never twice at once. */
  tick(): Promise<void>;
}

interface Deps extends AuthorDeps {
  host: Host;
  jobs: JobServices;
  code: CodeServices;
  environments: EnvironmentServices;
  serviceUrl(): string;
}

export function createAutomationServices(storage: TeamStorage, deps: Deps): AutomationServices {
  const { host, serviceUrl } = deps;
  const { secrets } = host;
  const settings = host.settings.automation;
  const { queue: jobs, events } = deps.jobs;
  const { gitCache } = deps.code;
  const { store: environments, views, creator, deployer, lifecycle, deployments } = deps.environments;
  const table = <T>(name: TableName): Collection<T> =>
    storage.table(name, () => events.publish("automation", { changed: name }));
  const background = new BackgroundTasks();
  const asAuthor = new RunAsAuthor(deps);

  const webhooks = new Webhooks(table("webhooks"), secrets, settings.allow_private_targets);
  const team = storage.name;
  const outbox = new Outbox({ records: table("webhook_deliveries"), webhooks, background, settings, team });
  const { emit } = outbox;
  const watcher = new EnvironmentWatcher({ environments, views, deployments, background, emit });
  events.subscribe((event) => watcher.onEvent(event));

  const rules = new Rules(table("rules"), secrets);
  const runs = new Runs(table("rule_runs"));
  const conditions = new ConditionChecker({ environments, views, gitCache });
  const runner = new RuleRunner({ rules, runs, conditions, asAuthor, background, emit });
  const trigger = runner.trigger.bind(runner);

  const connections = new Connections({ records: table("git_connections"), secrets, settings, serviceUrl });
  const inbox = new Inbox(storage.table("forge_deliveries"), connections);
  const previews = new Previews(table("previews"), connections, environments);
  const previewDeployer = new PreviewDeployer({ previews, environments, creator, deployer, emit });
  const reporter = new StatusReporter(previews, connections);
  const reconciler = new PreviewReconciler({
    previews,
    previewDeployer,
    reporter,
    asAuthor,
    lifecycle,
    jobs,
    background,
    emit,
  });
  const tracker = new PreviewTracker({ previews, gitCache, trigger });
  const renames = new RepositoryRenames(connections, previews);
  const poller = new Poller({ connections, renames, inbox, tracker, reconciler, gitCache, background, trigger });

  return {
    connections,
    inbox,
    poller,
    renames,
    reporter,
    previews,
    previewDeployer,
    reconciler,
    rules,
    runs,
    runner,
    webhooks,
    outbox,
    // All else that was cut short is still in its record, where the next tick finds it.
    async recover() {
      await watcher.start();
      await runner.closeInterrupted();
    },
    async tick() {
      await watcher.start();
      await Promise.all([poller.startDue(), reconciler.startAll(), runner.triggerDue(), outbox.startDue()]);
      background.rethrow();
    },
  };
}
