import { repositoryKey } from "../../../drivers/forges/repository-address.ts";
import { ConflictError } from "../../../support/errors.ts";
import { randomToken } from "../../../support/ids.ts";
import { errorText } from "../../../support/redact.ts";
import { fromNow, isPast, MINUTE_MS } from "../../../support/time.ts";
import { Job } from "../../jobs/job.ts";
import type { RunAsAuthor } from "../authors.ts";
import type { BackgroundTasks } from "../background-tasks.ts";
import type { EmitEvent, EventData } from "../webhooks/event.ts";
import { afterEnd, afterStart } from "./breaker.ts";
import type { ConditionChecker } from "./condition-checker.ts";
import { refMismatch } from "./conditions.ts";
import { fillArguments } from "./placeholders.ts";
import type { Rule, Run, TriggerEvent } from "./rule.ts";
import { nextRunOf, type Rules } from "./rules.ts";
import type { Runs } from "./runs.ts";

interface Deps {
  rules: Rules;
  runs: Runs;
  conditions: ConditionChecker;
  asAuthor: RunAsAuthor;
  background: BackgroundTasks;
  emit: EmitEvent;
}

/** Turns events into runs and carries them out: one at a time per rule, and by priority among those of one event. */
export class RuleRunner {
  private readonly underWay = new Map<string, Run>();

  constructor(private readonly deps: Deps) {}

  async trigger(cause: TriggerEvent): Promise<void> {
    for (const rule of await this.deps.rules.byPriority()) {
      const { enabled, trigger, repo_url } = rule.settings;
      const isElsewhere = repo_url && repositoryKey(repo_url) !== repositoryKey(cause.repoUrl ?? "");
      // One that was switched off by hand keeps no history. One that paused itself shows what it misses.
      if (trigger !== cause.trigger || isElsewhere || (!enabled && !rule.pausedBecause)) continue;
      await this.deps.runs.add(rule, cause, refMismatch(rule.settings, cause) ?? rule.pausedBecause);
    }
    this.startPending();
  }

  async triggerByHand(name: string, actor: string): Promise<string> {
    const rule = await this.deps.rules.require(name);
    const cause: TriggerEvent = { key: randomToken(), trigger: "manual", actor };
    if (!rule.settings.enabled)
      throw new ConflictError(rule.pausedBecause ?? `"${name}" is off. Call update_rule with enabled=true.`);
    fillArguments(this.deps.rules.argumentsOf(rule), cause);
    const id = await this.deps.runs.add(rule, cause, undefined);
    this.startPending();
    return id;
  }

  /** Times that were missed while the service was down, or while the last run waited, are made up for by one run. */
  async triggerDue(): Promise<void> {
    const { rules, runs } = this.deps;
    for (const rule of await rules.byPriority()) {
      if (!rule.settings.enabled || !isPast(rule.nextRunAt)) continue;
      const isQueued = (await runs.newest(1, rule.id))[0]?.status === "pending";
      if (!isQueued) await runs.add(rule, { key: `schedule ${rule.nextRunAt}`, trigger: "schedule" }, undefined);
      await rules.update(rule.id, ({ settings }) => ({ nextRunAt: nextRunOf(settings) }));
    }
    await runs.expire();
    this.startPending();
  }

  /** An action may not be safe to repeat, so one that was cut short is not. */
  async closeInterrupted(): Promise<void> {
    for (const run of await this.deps.runs.withStatus("running")) {
      if (!this.underWay.has(run.id))
        await this.finish(
          run,
          "The service or the engine stopped during this run. Check its effect, and run it again.",
        );
    }
  }

  startPending(): void {
    const { background, runs } = this.deps;
    background.start("rules", async () => {
      const ahead = [...this.underWay.values()];
      for (const run of await runs.withStatus("pending")) {
        const mustWait = ahead.some(({ ruleId, cause }) => ruleId === run.ruleId || cause.key === run.cause.key);
        ahead.push(run);
        if (mustWait) continue;
        this.underWay.set(run.id, run);
        background.start(`run:${run.id}`, async () => {
          await this.advance(run).finally(() => this.underWay.delete(run.id));
          this.startPending();
        });
      }
    });
  }

  private async advance(run: Run): Promise<void> {
    const { rules, runs, conditions, emit } = this.deps;
    const skip = async (reason: string): Promise<void> =>
      void (await runs.transition(run.id, ["pending"], { status: "skipped", reason }));
    const rule = await rules.get(run.ruleId);
    if (!rule) return runs.deleteAll(run.ruleId);
    let args: Record<string, unknown>;
    try {
      args = fillArguments(rules.argumentsOf(rule), run.cause);
    } catch (error) {
      return skip(errorText(error));
    }
    const skipReason = await conditions.whySkipped(rule, run, args);
    if (skipReason) return skip(skipReason);

    const reason = run.decidedBy ? undefined : whyApproval(rule, run.cause);
    if (!reason) return this.execute(rule, run, args);
    const expiresAt = fromNow(rule.settings.approval_minutes * MINUTE_MS);
    if (await runs.transition(run.id, ["pending"], { status: "pending_approval", reason, expiresAt }))
      await emit("automation_rule.approval_needed", { ...eventDataOf(run), expires_at: expiresAt });
  }

  private async execute(rule: Rule, run: Run, args: object): Promise<void> {
    const { rules, runs, asAuthor, emit } = this.deps;
    const job = new Job();
    if (!(await runs.transition(run.id, ["pending"], { status: "running", startedAt: fromNow(), jobId: job.id })))
      return;
    await rules.update(rule.id, (current) => afterStart(current, run.cause, new Date()));
    await emit("automation_rule.triggered", eventDataOf(run));
    // The output is not kept here, where people who may not call the tool could read it.
    const error = await asAuthor
      .call(rule.author, run.tool, args, job)
      .then(
        ({ failed }) => (failed ? `${run.tool} reported a failure. Call it by hand to see its output.` : undefined),
        errorText,
      );
    await this.finish(run, error);
  }

  private async finish(run: Run, error: string | undefined): Promise<void> {
    const { rules, runs, emit } = this.deps;
    const rule = await rules.update(run.ruleId, (current) => afterEnd(current, error !== undefined));
    const status = error ? "failed" : "completed";
    await emit(`automation_rule.${status}`, { ...eventDataOf(run), error, paused: rule?.pausedBecause });
    await runs.transition(run.id, ["running"], { status, reason: error });
  }
}

/** Anyone can open or close a pull request from a fork, under any branch name. */
function whyApproval({ settings }: Rule, { fork, trigger }: TriggerEvent): string | undefined {
  if (fork && trigger !== "pr_merge") return "The pull request is from a fork.";
  return settings.require_approval ? "The rule requires approval." : undefined;
}

function eventDataOf({ id, ruleName, tool, cause: { trigger, branch, tag, commit, actor } }: Run): EventData {
  return { rule_name: ruleName, run_id: id, tool, trigger, branch, tag, commit, actor };
}
