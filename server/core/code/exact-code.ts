import { parseRemote, type RemoteAddress } from "../../drivers/git/address.ts";
import { graft } from "../../drivers/git/graft.ts";
import { encodePath } from "../../drivers/git/plumbing.ts";
import { sourceFolderOf } from "../../smart-pull/project/doodba.ts";
import { ConflictError, NotFoundError } from "../../support/errors.ts";
import { addressOf, aggregate, mergedCommits } from "./aggregate.ts";
import type { CodePart, CodeVersion } from "./code-version.ts";
import { missingDoodbaRepos } from "./doodba-repos.ts";
import type { FetchContext } from "./fetch-context.ts";
import type { RepoMerge } from "./repos-yaml.ts";
import { withSubmodules } from "./submodules.ts";

export interface ExactRequest {
  /** Names the cache, as in `CodeVersion`. */
  origin: string;
  /** The working tree, if `origin` is a developer's folder. */
  root?: string;
  /** The path of that folder in it. */
  folder?: string;
  commit: string;
  /** The complete tree that an environment has for the commit. Its doodba repositories stay as they are there. */
  served?: string;
  /** The commits to merge for doodba repositories. The addresses always come from the repository's own files. */
  parts?: Omit<CodePart, "url">[];
}

export interface ExactCode extends CodeVersion {
  commit: string;
  parts: CodePart[];
}

/** A commit's complete tree, with the commit of each submodule and each merge in it. */
export async function exactCode(context: FetchContext, request: ExactRequest): Promise<ExactCode> {
  const { store } = context;
  const { origin, root = origin, folder = "" } = request;
  const address = parseRemote(root);
  const commit = await keepCommit(context, address, request.commit);
  const whole = await withSubmodules(context, address, commit);
  const own = await store.resolve(`${whole}:${folder}`);
  if (!own) throw new NotFoundError(`The commit ${commit.slice(0, 8)} has no folder ${folder}. Commit that folder.`);

  const parts = [...context.submodules];
  const sourceFolder = await sourceFolderOf(store.tree(own));
  const grafts: [string, string][] = [];
  for (const { folder: name, merges } of (await missingDoodbaRepos(store.tree(own))).repos) {
    const path = `${sourceFolder}/${name}`;
    const pinned = request.parts?.filter((part) => part.kind === "merge" && part.path === path);
    const wanted = merges.map((merge, at) => ({ ...merge, ref: pinned?.[at]?.commit ?? merge.ref }));
    const merged = await mergeExactly(context, root, path, wanted);
    grafts.push([encodePath(path), merged.tree]);
    parts.push(...merged.parts);
  }
  const tree = await graft(store, own, grafts);
  return { origin, commit, subject: (await store.commit(commit)).subject, committed: tree, tree, parts };
}

async function mergeExactly(
  context: FetchContext,
  project: string,
  path: string,
  merges: RepoMerge[],
): Promise<{ tree: string; parts: CodePart[] }> {
  const { store } = context;
  const served = await context.previous(path);
  const isKnown = served && (await mergedCommits(store, merges, served));
  const tree = isKnown ? served : await aggregate(context, project, path, merges);
  const commits = tree && (await mergedCommits(store, merges, tree));
  if (!tree || !commits)
    throw new ConflictError(`${path} lacks some of its merges. Correct repos.yaml, commit it, and pull.`);
  const parts: CodePart[] = [];
  for (const [at, merge] of merges.entries()) {
    const address = addressOf(project, merge);
    parts.push({
      kind: "merge",
      path,
      url: address.url,
      commit: await keepCommit(context, address, commits[at] ?? ""),
    });
  }
  return { tree, parts };
}

/** A commit that the cache has needs no remote, where a force-push may have removed it. It then stays in the cache. */
async function keepCommit({ store, fetcher }: FetchContext, address: RemoteAddress, commit: string): Promise<string> {
  const known = await store.resolve(`${commit}^{commit}`);
  if (!known) return fetcher.commit(address, commit);
  await store.setRef(`refs/commits/${known}`, known);
  return known;
}
