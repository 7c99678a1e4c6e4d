import { existsSync } from "node:fs";
import { join, posix } from "node:path";
import { filesOfModules, ignoredModules, moduleFolders } from "./local-modules.ts";
import type { ObjectStore } from "./object-store.ts";
import { encodePath, joinRecords } from "./plumbing.ts";

interface IgnoredCode {
  /** The clones that hold ignored modules. */
  clones: string[];
  /** The tree of each ignored module that is in no clone, by its path. */
  loose: [path: string, tree: string][];
}

/** Finds the modules on disk that are missing from `tree`, the captured working tree, because Git ignores them. */
export async function findIgnoredCode(store: ObjectStore, root: string, tree: string): Promise<IgnoredCode> {
  const ignored = await ignoredModules(store, root, await moduleFolders(root));
  const known = await idsAt(store, tree, ignored);
  const modules = ignored.filter((_module, at) => !known[at]);
  const cloneOf = (path: string): string | undefined =>
    path === "." ? undefined : existsSync(join(root, path, ".git")) ? path : cloneOf(posix.dirname(path));
  const clones = [...new Set(modules.flatMap((module) => cloneOf(module) ?? []))];
  const loose = modules.filter((module) => !cloneOf(module));
  if (loose.length === 0) return { clones, loose: [] };

  const input = joinRecords((await filesOfModules(root, loose)).map(encodePath));
  const files = await store.withScratchIndex(async (index) => {
    const call = { cwd: root, env: { ...index, GIT_WORK_TREE: root } };
    await store.run(["update-index", "-z", "--add", "--stdin"], { ...call, input });
    return store.line(["write-tree"], call);
  });
  const trees = await idsAt(store, files, loose);
  return { clones, loose: loose.map((module, at) => [module, trees[at] ?? ""]) };
}

async function idsAt(store: ObjectStore, tree: string, paths: string[]): Promise<(string | undefined)[]> {
  if (paths.length === 0) return [];
  const input = paths.map((path) => `${tree}:${path}\n`).join("");
  const lines = (await store.line(["cat-file", "--batch-check=%(objectname)"], { input })).split("\n");
  return lines.map((line) => (line.endsWith(" missing") ? undefined : line));
}
