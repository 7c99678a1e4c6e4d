import { type RemoteAddress, submoduleRemote } from "../../drivers/git/address.ts";
import { mergeCommits } from "../../drivers/git/merge-commits.ts";
import type { ObjectStore } from "../../drivers/git/object-store.ts";
import { graftSubmodules } from "../../drivers/git/submodules.ts";
import { awaitAll } from "../../support/async.ts";
import { hasCode, InvalidFileError, messageOf } from "../../support/errors.ts";
import { digest } from "../../support/ids.ts";
import type { FetchContext } from "./fetch-context.ts";
import type { Tip } from "./fetcher.ts";
import { withLfsFiles } from "./lfs-files.ts";
import type { RepoMerge } from "./repos-yaml.ts";

/** A merge's address, under the rules for a submodule of the project. */
export function addressOf(project: string, { url, ref }: RepoMerge): RemoteAddress {
  if (!url) throw new InvalidFileError("Its remote is not under `remotes` in repos.yaml. Add it.");
  const unset = /\$[A-Z_]+/.exec(`${url.replace(/\/\/[^/]*@/, "")} ${ref}`)?.[0];
  if (unset) throw new InvalidFileError(`${unset} has no value. Set it in the project's .env.`);
  return submoduleRemote(project, url);
}

/**
 * The tree that the merges give, for the folder at `path`. A merge that fails is warned about, and never takes away
 * code: the last result that held it is used, and only a merge that never worked is left out.
 */
export async function aggregate(
  context: FetchContext,
  project: string,
  path: string,
  merges: RepoMerge[],
): Promise<string | undefined> {
  const { store, fetcher, job } = context;
  const latest = await latestCommits(context, project, merges);
  const doneRef = (commits: string[]): string =>
    `refs/aggregated-trees/${digest(JSON.stringify([merges, commits]), 20)}`;
  const done = latest && (await store.resolve(doneRef(latest)));
  if (latest && done) {
    if (!(await mergedCommits(store, merges, done))) await noteCommits(store, merges, done, latest);
    return done;
  }

  const tips: Tip[] = [];
  const addresses = new Map<string, RemoteAddress>();
  const deepen = async (depth: number): Promise<void> => {
    for (const tip of tips) await tip.deepen(depth);
  };
  const merged: string[] = [];
  let commit: string | undefined;
  for (const [at, merge] of merges.entries()) {
    const sofar = merges.slice(0, at + 1).map(({ url, ref }) => [url, ref]);
    const lastGoodRef = `refs/aggregated/${digest(JSON.stringify(sofar), 20)}`;
    const lastGood = await store.resolve(lastGoodRef);
    try {
      const address = addressOf(project, merge);
      addresses.set(address.url, address);
      const tip = await fetcher.revision(address, merge.ref);
      tips.push(tip);
      commit = commit ? await mergeCommits(store, [commit, tip.commit], deepen) : tip.commit;
      merged.push(latest?.[at] === merge.ref ? merge.ref : tip.commit);
      if (commit !== lastGood) await store.setRef(lastGoodRef, commit);
    } catch (error) {
      const warn = (outcome: string): void =>
        job.warn(`${path} ${outcome}, as "${merge.label}" cannot be ${at ? "merged" : "fetched"}. ${messageOf(error)}`);
      // With a changed entry there is no last result, but the folder that is served now may hold this merge.
      const served = !lastGood && (!commit || hasCode(error, "GitError")) && (await context.previous(path));
      commit = lastGood ?? commit;
      if (served || !commit) {
        warn(served ? "stays as it was" : "is left out");
        return served || undefined;
      }
      warn(lastGood ? "stays as it was last fetched" : "lacks a merge");
    }
  }
  if (!commit) return undefined;
  const files = await withLfsFiles(context, [...addresses.values()], (await store.commit(commit)).tree, `${path}/`);
  // git-aggregator fetches no submodules.
  const tree = await graftSubmodules(store, files.tree, async () => undefined);
  if (latest && files.missing.length === 0 && merged.length === merges.length)
    await store.setRef(doneRef(merged), tree);
  if (merged.length === merges.length) await noteCommits(store, merges, tree, merged);
  return tree;
}

/** The commit of each merge that gave a tree. Undefined if one of them was left out. */
export async function mergedCommits(
  store: ObjectStore,
  merges: RepoMerge[],
  tree: string,
): Promise<string[] | undefined> {
  const note = await store.resolve(noteRef(merges, tree));
  return note ? (await store.line(["cat-file", "blob", note])).split(" ") : undefined;
}

async function noteCommits(store: ObjectStore, merges: RepoMerge[], tree: string, commits: string[]): Promise<void> {
  const note = await store.line(["hash-object", "-w", "--stdin"], { input: commits.join(" ") });
  await store.setRef(noteRef(merges, tree), note);
}

function noteRef(merges: RepoMerge[], tree: string): string {
  return `refs/aggregated-from/${digest(JSON.stringify([merges, tree]), 20)}`;
}

/** What each merge's ref points at now, or the ref itself if it is a commit. Undefined if a remote does not answer. */
export function latestCommits(
  { fetcher }: FetchContext,
  project: string,
  merges: RepoMerge[],
): Promise<string[] | undefined> {
  const latest = async (merge: RepoMerge): Promise<string> =>
    (await fetcher.lookUp(addressOf(project, merge), merge.ref))?.[1] ?? merge.ref;
  return awaitAll(...merges.map(latest)).catch(() => undefined);
}
