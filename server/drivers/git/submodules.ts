import { posix } from "node:path";
import { graft } from "./graft.ts";
import { EMPTY_TREE_ID, type ObjectStore } from "./object-store.ts";
import { decodePath, pathInRecord, splitRecords } from "./plumbing.ts";

export interface Submodule {
  path: string;
  commit: string;
  /** The URL from .gitmodules, which may be relative or missing. */
  url: string | undefined;
  /** The submodule has `update = none`, so a recursive clone leaves it empty. */
  skipped: boolean;
}

/** Replaces each submodule with the tree that `contentOf` returns, so that all other code sees plain folders. */
export async function graftSubmodules(
  store: ObjectStore,
  tree: string,
  contentOf: (submodule: Submodule) => Promise<string | undefined>,
): Promise<string> {
  const links = splitRecords(await store.run(["ls-tree", "-r", "-d", "-z", tree]))
    .filter((record) => record.startsWith("160000"))
    .map((record) => ({ commit: record.split(/[ \t]/)[2] ?? "", record: pathInRecord(record) }));
  if (links.length === 0) return tree;

  const settings = await store.settingsIn(tree, ".gitmodules");
  const sections = new Map(
    [...settings]
      .filter(([key]) => key.endsWith(".path"))
      .map(([key, path = ""]) => [posix.join(path, "."), key.replace(/\.path$/, "")]),
  );
  const grafts: [string, string][] = [];
  for (const { commit, record } of links) {
    const path = decodePath(record);
    const setting = (name: string): string | undefined => settings.get(`${sections.get(path)}.${name}`);
    const content = await contentOf({ path, commit, url: setting("url"), skipped: setting("update") === "none" });
    grafts.push([record, content ?? EMPTY_TREE_ID]);
  }
  return graft(store, tree, grafts);
}
