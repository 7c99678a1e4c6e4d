import { repositoryKey } from "../../../drivers/forges/repository-address.ts";
import { BranchyardError } from "../../../support/errors.ts";
import { randomToken } from "../../../support/ids.ts";
import { errorText } from "../../../support/redact.ts";
import { fromNow, isPast, MINUTE_MS } from "../../../support/time.ts";
import { Job } from "../../jobs/job.ts";
import type { Authors } from "../authors.ts";
import type { Background } from "../background.ts";
import type { Announce, Facts } from "../webhooks/notice.ts";
import { afterEnd, afterStart } from "./breaker.ts";
import { refMismatch } from "./conditions.ts";
import type { Judge } from "./judge.ts";
import { fillArguments } from "./placeholders.ts";
import type { Cause, Rule, Run } from "./rule.ts";
import { nextRunOf, type Rules } from "./rules.ts";
import type { Runs } from "./runs.ts";

interface Needs {
  rules: Rules;
  runs: Runs;
  judge: Judge;
  authors: Authors;
  background: Background;
  announce: Announce;
}

/** Turns causes into runs and carries them out: one at a time per rule, and by priority among those of one cause. */
export class RuleRunner {
  private readonly underWay = new Map<string, Run>();

  constructor(private readonly needs: Needs) {}

  async trigger(cause: Cause): Promise<void> {
    for (const rule of await this.needs.rules.byPriority()) {
      const { enabled, trigger, repo_url } = rule.settings;
      const isElsewhere = repo_url && repositoryKey(repo_url) !== repositoryKey(cause.repoUrl ?? "");
      // One that was switched off by hand keeps no history. One that paused itself shows what it misses.
      if (trigger !== cause.trigger || isElsewhere || (!enabled && !rule.pausedBecause)) continue;
      await this.needs.runs.add(rule, cause, refMismatch(rule.settings, cause) ?? rule.pausedBecause);
    }
    this.startPending();
  }

  async triggerByHand(name: string, actor: string): Promise<string> {
    const rule = await this.needs.rules.require(name);
    const cause: Cause = { key: randomToken(), trigger: "manual", actor };
    if (!rule.settings.enabled)
      throw new BranchyardError(
        "ConflictError",
        rule.pausedBecause ?? `"${name}" is off. Call update_rule with enabled=true.`,
      );
    fillArguments(this.needs.rules.argumentsOf(rule), cause);
    const id = await this.needs.runs.add(rule, cause, undefined);
    this.startPending();
    return id;
  }

  /** Times that were missed while the service was down, or while the last run waited, are made up for by one run. */
  async triggerDue(): Promise<void> {
    const { rules, runs } = this.needs;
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
    for (const run of await this.needs.runs.withStatus("running")) {
      if (!this.underWay.has(run.id))
        await this.finish(
          run,
          "The service or the engine stopped during this run. Check its effect, and run it again.",
        );
    }
  }

  startPending(): void {
    const { background, runs } = this.needs;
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
    const { rules, runs, judge, announce } = this.needs;
    const skip = async (reason: string): Promise<void> =>
      void (await runs.move(run.id, ["pending"], { status: "skipped", reason }));
    const rule = await rules.get(run.ruleId);
    if (!rule) return runs.forget(run.ruleId);
    let args: Record<string, unknown>;
    try {
      args = fillArguments(rules.argumentsOf(rule), run.cause);
    } catch (error) {
      return skip(errorText(error));
    }
    const skipReason = await judge.whySkipped(rule, run, args);
    if (skipReason) return skip(skipReason);

    const reason = run.decidedBy ? undefined : whyApproval(rule, run.cause);
    if (!reason) return this.execute(rule, run, args);
    const expiresAt = fromNow(rule.settings.approval_minutes * MINUTE_MS);
    if (await runs.move(run.id, ["pending"], { status: "pending_approval", reason, expiresAt }))
      await announce("automation_rule.approval_needed", { ...factsOf(run), expires_at: expiresAt });
  }

  private async execute(rule: Rule, run: Run, args: object): Promise<void> {
    const { rules, runs, authors, announce } = this.needs;
    const job = new Job();
    if (!(await runs.move(run.id, ["pending"], { status: "running", startedAt: fromNow(), jobId: job.id }))) return;
    await rules.update(rule.id, (current) => afterStart(current, run.cause, new Date()));
    await announce("automation_rule.triggered", factsOf(run));
    // The output is not kept here, where people who may not call the tool could read it.
    const error = await authors
      .call(rule.author, run.tool, args, job)
      .then(
        ({ failed }) => (failed ? `${run.tool} reported a failure. Call it by hand to see its output.` : undefined),
        errorText,
      );
    await this.finish(run, error);
  }

  private async finish(run: Run, error: string | undefined): Promise<void> {
    const { rules, runs, announce } = this.needs;
    const rule = await rules.update(run.ruleId, (current) => afterEnd(current, error !== undefined));
    const status = error ? "failed" : "completed";
    await announce(`automation_rule.${status}`, { ...factsOf(run), error, paused: rule?.pausedBecause });
    await runs.move(run.id, ["running"], { status, reason: error });
  }
}

/** Anyone can open or close a pull request from a fork, under any branch name. */
function whyApproval({ settings }: Rule, { fork, trigger }: Cause): string | undefined {
  if (fork && trigger !== "pr_merge") return "The pull request is from a fork.";
  return settings.require_approval ? "The rule requires approval." : undefined;
}

function factsOf({ id, ruleName, tool, cause: { trigger, branch, tag, commit, actor } }: Run): Facts {
  return { rule_name: ruleName, run_id: id, tool, trigger, branch, tag, commit, actor };
}
