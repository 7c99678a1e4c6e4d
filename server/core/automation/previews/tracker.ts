import type { ForgeEvent, PullRequest } from "../../../drivers/forges/forge.ts";
import { FORGES } from "../../../drivers/forges/forges.ts";
import { matchesPattern } from "../../../support/patterns.ts";
import type { Repositories } from "../../sources/repositories.ts";
import type { Connection } from "../connections/connections.ts";
import { branchOf } from "../connections/ref-changes.ts";
import type { Cause } from "../rules/rule.ts";
import { isOpen, type KnownPull, type Preview, supersedes } from "./preview.ts";
import type { Previews } from "./previews.ts";

const TRIGGERS = { open: "pr_open", merged: "pr_merge", closed: "pr_close" } as const;

interface Needs {
  previews: Previews;
  repositories: Repositories;
  trigger(cause: Cause): Promise<void>;
}

/** All pull requests from one branch share that branch's preview. */
function draftOf(
  { id, repoUrl }: Connection,
  branch: string,
  commit: string,
  pull?: PullRequest,
): Omit<Preview, "envName"> {
  return {
    id: pull?.fork ? `${id}#${pull.number}` : `${id}:${branch}`,
    connection: id,
    repoUrl,
    branch,
    fork: pull?.fork ?? false,
    pulls: pull ? [pull] : [],
    commit,
  };
}

/** Writes what forges and Git report into the previews' records. It touches no environment. */
export class Tracker {
  constructor(private readonly needs: Needs) {}

  async openPulls(connection: Connection): Promise<KnownPull[]> {
    const previews = await this.needs.previews.of(connection);
    return previews.flatMap(({ pulls }) => pulls.filter(({ state }) => state === "open"));
  }

  async noteEvent(connection: Connection, event: ForgeEvent): Promise<void> {
    if (event.kind === "pull") return this.notePull(connection, event.pull, { winsTie: event.reopened });
    const branch = branchOf(event.ref);
    if (branch === undefined) return;
    await this.needs.previews.update(draftOf(connection, branch, "").id, ({ commit, dismissed }) => {
      if (event.kind === "push") return dismissed?.reason === "branch-deleted" ? { dismissed: undefined } : {};
      // News of an earlier branch of this name names another commit, and so has no effect.
      return { dismissed: { commit: event.lastCommit ?? commit, reason: "branch-deleted" } };
    });
  }

  /** With `quiet`, a pull request that is new here triggers no rule. */
  async notePull(connection: Connection, report: PullRequest, { winsTie = false, quiet = false } = {}): Promise<void> {
    const { previews, trigger } = this.needs;
    const draft = draftOf(connection, report.branch, report.commit, report);
    const isIt = ({ number }: PullRequest): boolean => number === report.number;
    // Its branch may have been renamed, or deleted, since it was first seen.
    const holder = (await previews.of(connection)).find(({ pulls }) => pulls.some(isIt));
    const known = holder?.pulls.find(isIt);
    if (!supersedes(report, known, winsTie)) return;

    const isNews = known?.state !== report.state;
    // Rules come first: a crash in between then repeats a cause, which they ignore, and loses none.
    if (isNews && !(quiet && !known)) await trigger(causeOf(connection, report));
    const pull = { ...report, author: report.author ?? known?.author ?? null, unmergedAt: known?.unmergedAt };
    const updated = await previews.update(draft.id, ({ pulls, fork }) => ({
      pulls: pulls.some(isIt) ? pulls.map((each) => (isIt(each) ? pull : each)) : [...pulls, pull],
      ...(fork && known?.commit !== report.commit && { commit: report.commit }),
      ...(isNews && report.state === "open" && { dismissed: undefined }),
    }));
    if (!updated) await previews.add(draft);
    if (holder && holder.id !== draft.id)
      await previews.update(holder.id, ({ pulls }) => ({ pulls: pulls.filter((each) => !isIt(each)) }));
  }

  /** For a listing that succeeded. */
  async noteRefs(connection: Connection, refs: Map<string, string>): Promise<void> {
    const { previews } = this.needs;
    const known = await previews.of(connection);
    for (const { id, fork, branch, pulls, tip: lastTip } of known) {
      if (fork && !pulls.some(isOpen)) continue;
      const ref = fork ? FORGES[connection.forge ?? "github"].pullRef(pulls[0]?.number ?? 0) : `refs/heads/${branch}`;
      const tip = refs.get(ref) ?? null;
      if (tip === lastTip) continue;
      await previews.update(id, (current) => {
        // A fork's ref may lag behind its webhook, so only a move of it is news.
        if (tip) return { tip, commit: fork && lastTip === undefined ? current.commit : tip };
        return { tip, pulls: current.pulls.map((pull) => (lastTip ? { ...pull, abandoned: true } : pull)) };
      });
    }
    for (const [ref, tip] of refs) {
      const branch = branchOf(ref);
      if (branch === undefined || !connection.branches.some((pattern) => matchesPattern(pattern, branch))) continue;
      const draft = draftOf(connection, branch, tip);
      if (!known.some(({ id }) => id === draft.id)) await previews.add({ ...draft, tip });
    }
  }

  /** Without an API, a pull request counts as merged once its commit enters its target's history. */
  async findMerged(connection: Connection, refs: Map<string, string>): Promise<void> {
    const { previews, repositories } = this.needs;
    for (const { id, commit, pulls } of await previews.of(connection)) {
      for (const pull of pulls.filter(isOpen)) {
        const target = refs.get(`refs/heads/${pull.targetBranch}`);
        const pair = `${commit} ${target}`;
        if (!target || pull.unmergedAt === pair) continue;
        const isInTarget = async (candidate: string): Promise<boolean> =>
          !(await repositories.countBehind(connection.repoUrl, pull.targetBranch, candidate)).more;
        const [ownCommit] = pull.unmergedAt?.split(" ") ?? [];
        if (!(await isInTarget(commit))) {
          await previews.update(id, (current) => ({
            pulls: current.pulls.map((each) => (each.number === pull.number ? { ...each, unmergedAt: pair } : each)),
          }));
        } else if (ownCommit && (ownCommit === commit || (await isInTarget(ownCommit)))) {
          // One that never had a commit of its own, or was reset to its target, has not been merged.
          await this.notePull(connection, { ...pull, commit, state: "merged" });
        }
      }
    }
  }
}

function causeOf({ id, repoUrl }: Connection, pull: PullRequest): Cause {
  const { number, state, updatedAt, branch, targetBranch, commit, author, fork } = pull;
  return {
    key: `${id} ${number} ${state} ${updatedAt}`,
    trigger: TRIGGERS[state],
    repoUrl,
    number,
    branch,
    targetBranch,
    commit,
    actor: author,
    fork,
  };
}
