import type { Creator } from "./environments/creator.ts";
import type { Edits } from "./environments/edits.ts";
import type { Environments } from "./environments/environments.ts";
import type { Lifecycle } from "./environments/lifecycle.ts";
import type { Recovery } from "./environments/recovery.ts";
import type { EnvironmentViews } from "./environments/views.ts";
import type { Events } from "./events.ts";
import type { ExtraRepos } from "./extra-addons/extra-repos.ts";
import type { TestRunner } from "./inside/test-runner.ts";
import type { Blueprints } from "./instances/blueprint.ts";
import type { Jobs } from "./jobs/jobs.ts";
import type { Changes } from "./smart-pull/changes.ts";
import type { Deployments } from "./smart-pull/deployments.ts";
import type { Restorer } from "./snapshots/restorer.ts";
import type { Snapshots } from "./snapshots/snapshots.ts";
import type { Repositories } from "./sources/repositories.ts";
import type { TemplateBuilder } from "./templates/template-builder.ts";
import type { Templates } from "./templates/templates.ts";

/** What the core offers to tools and doors, for one team. */
export interface Team {
  events: Events;
  jobs: Jobs;
  environments: Environments;
  views: EnvironmentViews;
  creator: Creator;
  lifecycle: Lifecycle;
  recovery: Recovery;
  edits: Edits;
  blueprints: Blueprints;
  changes: Changes;
  deployments: Deployments;
  snapshots: Snapshots;
  restorer: Restorer;
  tests: TestRunner;
  templates: Templates;
  templateBuilder: TemplateBuilder;
  repositories: Repositories;
  extraRepos: ExtraRepos;
}
