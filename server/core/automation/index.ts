import type { Collection } from "../../drivers/store/collection.ts";
import type { TableName } from "../../drivers/store/schema.ts";
import type { Surroundings, TeamParts } from "../../wiring/services.ts";
import type { Machine } from "../host/index.ts";
import { Authors } from "./authors.ts";
import type { Automation } from "./automation.ts";
import { Background } from "./background.ts";
import { Connections } from "./connections/connections.ts";
import { Inbox } from "./connections/inbox.ts";
import { Poller } from "./connections/poller.ts";
import { RepositoryRenames } from "./connections/repository-renames.ts";
import { PreviewBuilder } from "./previews/builder.ts";
import { Previews } from "./previews/previews.ts";
import { Reconciler } from "./previews/reconciler.ts";
import { Reporter } from "./previews/reporter.ts";
import { Tracker } from "./previews/tracker.ts";
import { Promoter } from "./promoter.ts";
import { Judge } from "./rules/judge.ts";
import { Rules } from "./rules/rules.ts";
import { RuleRunner } from "./rules/runner.ts";
import { Runs } from "./rules/runs.ts";
import { Outbox } from "./webhooks/outbox.ts";
import { Watcher } from "./webhooks/watcher.ts";
import { Webhooks } from "./webhooks/webhooks.ts";

export function wireAutomation(machine: Machine, parts: TeamParts, surroundings: Surroundings): Automation {
  const { secrets } = machine;
  const settings = machine.settings.automation;
  const { events, jobs, environments, views, lifecycle, deployments, repositories } = parts;
  const table = <T>(name: TableName): Collection<T> =>
    parts.table(name, () => events.publish("automation", { changed: name }));
  const background = new Background();
  const authors = new Authors(surroundings);

  const webhooks = new Webhooks(table("webhooks"), secrets, settings.allow_private_targets);
  const team = surroundings.settings().name;
  const outbox = new Outbox({ records: table("webhook_deliveries"), webhooks, background, settings, team });
  const { announce } = outbox;
  const watcher = new Watcher({ environments, views, deployments, background, announce });
  events.subscribe((event) => watcher.notice(event));

  const rules = new Rules(table("rules"), secrets);
  const runs = new Runs(table("rule_runs"));
  const judge = new Judge({ environments, views, repositories });
  const runner = new RuleRunner({ rules, runs, judge, authors, background, announce });
  const trigger = runner.trigger.bind(runner);

  const { serviceUrl } = surroundings;
  const connections = new Connections({ records: table("git_connections"), secrets, settings, serviceUrl });
  const inbox = new Inbox(parts.table("forge_deliveries"), connections);
  const previews = new Previews(table("previews"), connections, environments);
  const builder = new PreviewBuilder(previews, environments, announce);
  const reporter = new Reporter(previews, connections);
  const reconciler = new Reconciler({ previews, builder, reporter, authors, lifecycle, jobs, background, announce });
  const tracker = new Tracker({ previews, repositories, trigger });
  const renames = new RepositoryRenames(connections, previews);
  const poller = new Poller({ connections, renames, inbox, tracker, reconciler, repositories, background, trigger });

  return {
    connections,
    inbox,
    poller,
    renames,
    reporter,
    previews,
    builder,
    reconciler,
    promoter: new Promoter(parts.deployer),
    rules,
    runs,
    runner,
    webhooks,
    outbox,
    // All else that was cut short is still in its record, where the next tick finds it.
    async recover() {
      await watcher.begin();
      await runner.closeInterrupted();
    },
    async tick() {
      await watcher.begin();
      await Promise.all([poller.startDue(), reconciler.startAll(), runner.triggerDue(), outbox.startDue()]);
      background.rethrow();
    },
  };
}
