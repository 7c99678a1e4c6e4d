import { isOdooSource, type RemoteAddress, submoduleRemote } from "../../drivers/git/address.ts";
import { graftSubmodules, type Submodule } from "../../drivers/git/submodules.ts";
import { GitError, messageOf } from "../../support/errors.ts";
import type { FetchContext } from "./fetch-context.ts";
import { withLfsFiles } from "./lfs-files.ts";

const MAX_DEPTH = 8;

/** A commit's tree as `git clone --recurse-submodules` would leave it, Git LFS files included. */
export async function withSubmodules(
  context: FetchContext,
  origin: RemoteAddress,
  commit: string,
  parents: string[] = [],
): Promise<string> {
  const { store, fetcher, job } = context;
  const prefix = parents.map((path) => `${path}/`).join("");
  const sources = [context.cloneAt(prefix), origin].filter((source) => source !== undefined);
  const { tree } = await withLfsFiles(context, sources, (await store.commit(commit)).tree, prefix);
  return graftSubmodules(store, tree, async (submodule) => {
    const leftEmpty = `Submodule ${prefix}${submodule.path} was left empty`;
    const reason = await reasonToSkip(context, submodule, prefix);
    if (reason) return void (await context.warnOnce(`${leftEmpty}: ${reason}.`, tree, ".gitmodules", prefix));
    if (!submodule.url) return void job.warn(`${leftEmpty}: .gitmodules has no address for it.`);
    if (parents.length >= MAX_DEPTH) return void job.warn(`${leftEmpty}: it is nested too deep.`);
    try {
      const address = submoduleRemote(origin.url, submodule.url);
      const path = prefix + submodule.path;
      const clone = context.cloneAt(path);
      const isCloned = clone && (await fetcher.commit(clone, submodule.commit).catch(() => undefined));
      if (!isCloned) await fetcher.commit(address, submodule.commit);
      context.submodules.push({ kind: "submodule", path, url: address.url, commit: submodule.commit });
      return await withSubmodules(context, address, submodule.commit, [...parents, submodule.path]);
    } catch (cause) {
      throw new GitError(`Submodule ${submodule.path}: ${messageOf(cause)}`, { cause });
    }
  });
}

async function reasonToSkip(context: FetchContext, submodule: Submodule, prefix: string): Promise<string | undefined> {
  if (isOdooSource(submodule.url ?? "")) return "it is Odoo's own source, and the image supplies Odoo";
  // An environment that serves it already may have its modules installed.
  if (submodule.skipped && !(await context.previous(prefix + submodule.path)))
    return ".gitmodules marks it `update = none`";
  return undefined;
}
