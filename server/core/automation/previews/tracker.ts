import { type ForgeEvent, isPullRef, type PullRequest } from "../../../drivers/forges/forge.ts";
import { FORGES } from "../../../drivers/forges/forges.ts";
import { matchesPattern } from "../../../support/patterns.ts";
import { DAY_MS, fromNow } from "../../../support/time.ts";
import type { GitCache } from "../../code/git-cache.ts";
import type { Connection } from "../connections/connections.ts";
import { branchOf, type Refs } from "../connections/ref-changes.ts";
import type { TriggerEvent } from "../rules/rule.ts";
import { branchOfPull, renamedBranches } from "./branch-renames.ts";
import { isOpen, type KnownPull, type Preview, supersedes } from "./preview.ts";
import type { Previews } from "./previews.ts";

const TRIGGERS = { open: "pr_open", merged: "pr_merge", closed: "pr_close" } as const;
/** How long a preview whose pull request was closed by a rename waits for the next one. */
const KEPT_AFTER_RENAME_MS = DAY_MS;

interface PullOptions {
  winsTie?: boolean;
  /** A pull request that is new here triggers no rule. */
  quiet?: boolean;
  /** What Git listed after the report was made. */
  refs?: Refs;
}

interface Deps {
  previews: Previews;
  gitCache: GitCache;
  trigger(cause: TriggerEvent): Promise<void>;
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
export class PreviewTracker {
  constructor(private readonly deps: Deps) {}

  async openPulls(connection: Connection): Promise<KnownPull[]> {
    const previews = await this.deps.previews.of(connection);
    return previews.flatMap(({ pulls }) => pulls.filter(({ state }) => state === "open"));
  }

  /** It comes before all other news of one poll, which would take a renamed branch for a deleted one. */
  async recordRenames(connection: Connection, refs: Refs): Promise<void> {
    const { previews } = this.deps;
    for (const [preview, branch] of renamedBranches(await previews.of(connection), connection.seen?.refs, refs))
      await previews.renameBranch(connection, preview, branch);
  }

  async recordEvent(connection: Connection, event: ForgeEvent, refs?: Refs): Promise<void> {
    if (event.kind === "pull") return this.recordPull(connection, event.pull, { winsTie: event.reopened, refs });
    const branch = branchOf(event.ref);
    const preview = branch && (await this.deps.previews.ofBranch(connection, branch));
    if (!preview) return;
    await this.deps.previews.update(preview.id, ({ commit, dismissed }) => {
      if (event.kind === "push") return dismissed?.reason === "branch-deleted" ? { dismissed: undefined } : {};
      // News of an earlier branch of this name names another commit, and so has no effect.
      return { dismissed: { commit: event.lastCommit ?? commit, reason: "branch-deleted" } };
    });
  }

  async recordPull(connection: Connection, given: PullRequest, options: PullOptions = {}): Promise<void> {
    const { previews, trigger } = this.deps;
    const { winsTie = false, quiet = false, refs } = options;
    const isSamePull = ({ number }: PullRequest): boolean => number === given.number;
    const holder = (await previews.of(connection)).find(({ pulls }) => pulls.some(isSamePull));
    const known = holder?.pulls.find(isSamePull);
    if (!supersedes(given, known, winsTie)) return;
    // Where a pull request comes from never changes, but a forge can no longer tell once its branch is gone.
    const fork = known && !isPullRef(known.branch) ? known.fork : given.fork;
    const report = { ...given, fork, branch: branchOfPull({ ...given, fork }, known, winsTie, refs) };
    const isClosedByRename =
      !fork && report.state === "closed" && !isPullRef(given.branch) && given.branch !== report.branch;

    const isChanged = known?.state !== report.state;
    // Rules come first: a crash in between then repeats an event, which they ignore, and loses none.
    if (isChanged && !(quiet && !known)) await trigger(eventOf(connection, report));
    const pull = { ...report, author: report.author ?? known?.author ?? null, unmergedAt: known?.unmergedAt };
    const draft = draftOf(connection, report.branch, report.commit, report);
    const owner = fork ? await previews.get(draft.id) : await this.ownerOf(connection, report.branch, holder);
    if (owner)
      await previews.update(owner.id, ({ pulls }) => ({
        pulls: pulls.some(isSamePull) ? pulls.map((each) => (isSamePull(each) ? pull : each)) : [...pulls, pull],
        ...(fork && { branch: report.branch }),
        ...(fork && known?.commit !== report.commit && { commit: report.commit }),
        ...(isChanged && report.state === "open" && { dismissed: undefined, keptUntil: undefined }),
        ...(isChanged && isClosedByRename && { keptUntil: fromNow(KEPT_AFTER_RENAME_MS) }),
      }));
    else await previews.add(draft);
    if (holder && holder.id !== owner?.id)
      await previews.update(holder.id, ({ pulls }) => ({ pulls: pulls.filter((each) => !isSamePull(each)) }));
  }

  /** For a listing that succeeded. */
  async recordRefs(connection: Connection, refs: Refs): Promise<void> {
    const { previews } = this.deps;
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
      if (!known.some((preview) => !preview.fork && preview.branch === branch))
        await previews.add({ ...draftOf(connection, branch, tip), tip });
    }
  }

  /** Without an API, a pull request counts as merged once its commit enters its target's history. */
  async findMerged(connection: Connection, refs: Refs): Promise<void> {
    const { previews, gitCache } = this.deps;
    for (const { id, commit, pulls } of await previews.of(connection)) {
      for (const pull of pulls.filter(isOpen)) {
        const target = refs.get(`refs/heads/${pull.targetBranch}`);
        const pair = `${commit} ${target}`;
        if (!target || pull.unmergedAt === pair) continue;
        const isInTarget = async (candidate: string): Promise<boolean> =>
          !(await gitCache.countBehind(connection.repoUrl, pull.targetBranch, candidate)).more;
        const [ownCommit] = pull.unmergedAt?.split(" ") ?? [];
        if (!(await isInTarget(commit))) {
          await previews.update(id, (current) => ({
            pulls: current.pulls.map((each) => (each.number === pull.number ? { ...each, unmergedAt: pair } : each)),
          }));
        } else if (ownCommit && (ownCommit === commit || (await isInTarget(ownCommit)))) {
          // One that never had a commit of its own, or was reset to its target, has not been merged.
          await this.recordPull(connection, { ...pull, commit, state: "merged" });
        }
      }
    }
  }

  /** The preview that a pull request belongs to. The one that held it goes along to a new name. */
  private async ownerOf(
    connection: Connection,
    branch: string,
    holder: Preview | undefined,
  ): Promise<Preview | undefined> {
    const { previews } = this.deps;
    const renamed = holder && holder.branch !== branch && (await previews.renameBranch(connection, holder, branch));
    return renamed || previews.ofBranch(connection, branch);
  }
}

function eventOf({ id, repoUrl }: Connection, pull: PullRequest): TriggerEvent {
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
