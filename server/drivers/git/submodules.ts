import type { ObjectStore } from "./object-store.ts";
import { joinRecords, readablePath, splitRecords } from "./plumbing.ts";

export interface Submodule {
  path: string;
  commit: string;
  /** As .gitmodules has it, which may be relative, or missing. */
  url: string | undefined;
}

/** Replaces each submodule by the tree that `contentOf` gives, so that all else sees plain folders. */
export async function graftSubmodules(
  store: ObjectStore,
  tree: string,
  contentOf: (submodule: Submodule) => Promise<string | undefined>,
): Promise<string> {
  const links = splitRecords(await store.run(["ls-tree", "-r", "-d", "-z", tree]))
    .filter((record) => record.startsWith("160000"))
    .map((record) => ({ commit: record.split(/[ \t]/)[2] ?? "", record: record.slice(record.indexOf("\t") + 1) }));
  if (links.length === 0) return tree;

  const urls = await submoduleUrls(store, tree);
  return store.withScratchIndex(async (env) => {
    await store.run(["read-tree", tree], { env });
    const removals = links.map(({ commit, record }) => `0 ${commit}\t${record}`);
    await store.run(["update-index", "-z", "--index-info"], { env, input: joinRecords(removals) });
    for (const { commit, record } of links) {
      const path = readablePath(record);
      const content = await contentOf({ path, commit, url: urls.get(path) });
      if (content) await store.run(["read-tree", "-i", `--prefix=${path}/`, content], { env });
    }
    return store.line(["write-tree"], { env });
  });
}

async function submoduleUrls(store: ObjectStore, tree: string): Promise<Map<string, string | undefined>> {
  // Not through the store's reader: once that runs, it misses the object folders that grafting may add.
  const blob = await store.resolve(`${tree}:.gitmodules`);
  if (!blob) return new Map();
  const listing = String(await store.run(["config", "-z", "--no-includes", `--blob=${blob}`, "--list"]));
  const settings = new Map(listing.split("\0").map((record) => record.split("\n", 2) as [string, string]));
  return new Map(
    [...settings]
      .filter(([key]) => key.endsWith(".path"))
      .map(([key, path]) => [path.replace(/\/$/, ""), settings.get(key.replace(/path$/, "url"))]),
  );
}
