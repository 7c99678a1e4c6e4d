import type { GitCache } from "../../code/git-cache.ts";
import type { EnvironmentStore } from "../../environments/state/environment-store.ts";
import type { EnvironmentViews } from "../../environments/state/views.ts";
import { Job } from "../../jobs/job.ts";
import { cooldown, pathMismatch, statusMismatch } from "./conditions.ts";
import type { Rule, RuleSettings, Run, TriggerEvent } from "./rule.ts";
import { targetEnvironment } from "./rules.ts";

interface Deps {
  environments: EnvironmentStore;
  views: EnvironmentViews;
  gitCache: GitCache;
}

/** Looks up what a rule's conditions ask about, at the moment that a run's turn comes. */
export class ConditionChecker {
  constructor(private readonly deps: Deps) {}

  async whySkipped(rule: Rule, run: Run, args: Record<string, unknown>): Promise<string | undefined> {
    const { settings } = rule;
    if (!settings.enabled) return rule.pausedBecause ?? "The rule is switched off.";
    if (rule.revision !== run.revision) return "The rule was changed while this run waited.";
    return (
      cooldown(settings, rule.lastStartedAt, Date.now()) ??
      (await this.byStatus(settings, targetEnvironment(args))) ??
      (await this.byPaths(settings, run.cause))
    );
  }

  private async byStatus(settings: RuleSettings, name: string): Promise<string | undefined> {
    if (settings.require_status === "any") return undefined;
    const environment = await this.deps.environments.find(name);
    return statusMismatch(settings, name, environment && (await this.deps.views.describe(environment)).status);
  }

  /** When the earlier commit cannot be had, as after a force-push, anything may have changed. */
  private async byPaths(
    settings: RuleSettings,
    { repoUrl, before, commit }: TriggerEvent,
  ): Promise<string | undefined> {
    if (settings.include_paths.length + settings.exclude_paths.length === 0 || !repoUrl || !before || !commit)
      return undefined;
    const changed = await this.changedPaths(repoUrl, before, commit).catch(() => undefined);
    return changed && pathMismatch(settings, changed);
  }

  /** From Git, because a payload lists only a push's first twenty commits. */
  private async changedPaths(repoUrl: string, before: string, after: string): Promise<string[]> {
    const { gitCache } = this.deps;
    const [from, to] = [
      await gitCache.fetchCommit(repoUrl, before, new Job()),
      await gitCache.fetchCommit(repoUrl, after, new Job()),
    ];
    const store = await gitCache.store(repoUrl);
    return store.changedPaths(from.tree, to.tree);
  }
}
