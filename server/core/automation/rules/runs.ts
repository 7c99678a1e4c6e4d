import type { Collection } from "../../../drivers/store/collection.ts";
import { Locks } from "../../../support/async.ts";
import { ConflictError, NotFoundError } from "../../../support/errors.ts";
import { digest } from "../../../support/ids.ts";
import { fromNow, isPast } from "../../../support/time.ts";
import type { Rule, RuleTrigger, Run, RunStatus, TriggerEvent } from "./rule.ts";

const KEPT_PER_RULE = 200;
const WAITING: RunStatus[] = ["pending", "pending_approval"];
const UNFINISHED: RunStatus[] = [...WAITING, "running"];

export interface RunView {
  id: string;
  rule: string;
  tool: string;
  status: RunStatus;
  reason: string | null;
  trigger: RuleTrigger;
  repo_url: string | null;
  branch: string | null;
  tag: string | null;
  pull_request: number | null;
  commit: string | null;
  actor: string | null;
  decided_by: string | null;
  expires_at: string | null;
  job_id: string | null;
  created_at: string;
  started_at: string | null;
  finished_at: string | null;
}

export function describeRun({ id, ruleName, tool, status, cause, ...run }: Run): RunView {
  return {
    id,
    rule: ruleName,
    tool,
    status,
    reason: run.reason ?? null,
    trigger: cause.trigger,
    repo_url: cause.repoUrl ?? null,
    branch: cause.branch ?? null,
    tag: cause.tag ?? null,
    pull_request: cause.number ?? null,
    commit: cause.commit ?? null,
    actor: cause.actor ?? null,
    decided_by: run.decidedBy ?? null,
    expires_at: (status === "pending_approval" && run.expiresAt) || null,
    job_id: run.jobId ?? null,
    created_at: run.createdAt,
    started_at: run.startedAt ?? null,
    finished_at: run.finishedAt ?? null,
  };
}

/** The history of rules, which is also their queue. */
export class Runs {
  private readonly lock = new Locks();

  constructor(private readonly records: Collection<Run>) {}

  newest(limit: number, ruleId?: string): Promise<Run[]> {
    return this.records.newest(limit, ruleId);
  }

  /** Oldest first. */
  withStatus(status: RunStatus): Promise<Run[]> {
    return this.records.matching("status", status);
  }

  async require(id: string): Promise<Run> {
    const run = await this.records.get(id);
    if (run) return run;
    throw new NotFoundError(`There is no run ${id}. list_rule_runs shows them.`);
  }

  /** One event gives a rule one run, however often it is reported. Returns the run's id. */
  async add(rule: Rule, cause: TriggerEvent, skipReason: string | undefined): Promise<string> {
    const id = digest(`${rule.id} ${cause.key}`, 12);
    if (await this.records.get(id)) return id;
    const history = await this.records.list(rule.id);
    const before = skipReason ? cause.before : await this.replaceWaiting(history, cause);
    const run: Run = {
      id,
      ruleId: rule.id,
      ruleName: rule.name,
      revision: rule.revision,
      tool: rule.settings.tool,
      cause: { ...cause, before },
      createdAt: fromNow(),
      ...(skipReason ? { status: "skipped", reason: skipReason, finishedAt: fromNow() } : { status: "pending" }),
    };
    await this.records.put(id, run, rule.id);
    for (const old of history.slice(0, -KEPT_PER_RULE)) if (old.finishedAt) await this.records.delete(old.id);
    return id;
  }

  /** Changes a run only if it still has one of the statuses, and says whether it did. */
  transition(id: string, from: RunStatus[], changes: Partial<Run> & Pick<Run, "status">): Promise<boolean> {
    return this.lock.hold(id, async () => {
      const run = await this.records.get(id);
      if (!run || !from.includes(run.status)) return false;
      const finishedAt = UNFINISHED.includes(changes.status) ? undefined : fromNow();
      await this.records.put(id, { ...run, reason: undefined, ...changes, finishedAt }, run.ruleId);
      return true;
    });
  }

  async decide(id: string, approved: boolean, decidedBy: string): Promise<void> {
    await this.expire();
    if (await this.transition(id, ["pending_approval"], { status: approved ? "pending" : "rejected", decidedBy }))
      return;
    const { status } = await this.require(id);
    throw new ConflictError(`Run ${id} is ${status}, and waits for no approval. run_rule starts a new one.`);
  }

  async expire(): Promise<void> {
    for (const { id, expiresAt } of await this.withStatus("pending_approval")) {
      if (isPast(expiresAt))
        await this.transition(id, ["pending_approval"], {
          status: "approval_expired",
          reason: "Nobody approved it in time.",
        });
    }
  }

  deleteAll(ruleId: string): Promise<void> {
    return this.records.trim(ruleId, 0);
  }

  /** A newer push takes the place of one that has not started, and answers for its changes too. */
  private async replaceWaiting(
    history: Run[],
    { trigger, repoUrl, branch, commit, before }: TriggerEvent,
  ): Promise<string | undefined> {
    const earlier = history.findLast(
      ({ status, cause }) => WAITING.includes(status) && cause.repoUrl === repoUrl && cause.branch === branch,
    );
    if (trigger !== "push" || !earlier) return before;
    const reason = `The newer commit ${commit?.slice(0, 8)} took its place.`;
    return (await this.transition(earlier.id, WAITING, { status: "skipped", reason })) ? earlier.cause.before : before;
  }
}
