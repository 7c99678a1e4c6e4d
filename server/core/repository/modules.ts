import { posix } from "node:path";
import type { Tree } from "../../drivers/git/tree.ts";
import { resolvePath } from "./files.ts";

export const MANIFEST_NAMES = ["__manifest__.py", "__openerp__.py"];

export interface Module {
  name: string;
  /** Where Odoo finds it; the last part is its name. May be a symlink. */
  path: string;
  /** Where its files are. */
  realPath: string;
  manifestPath: string;
}

/**
 * Every module at any depth, shallowest first. Of several with one name only the first is kept,
 * and the addons path is ordered the same way.
 */
export async function findModules(tree: Tree): Promise<Module[]> {
  const depth = (module: Module): number => module.path.split("/").length;
  const found = (await modulesBelow(tree, "")).sort((a, b) => depth(a) - depth(b) || (a.path < b.path ? -1 : 1));
  const byName = new Map<string, Module>();
  for (const module of found) if (!byName.has(module.name)) byName.set(module.name, module);
  return [...byName.values()];
}

/** The folders that hold the modules, relative to the tree's root. */
export function addonsFolders(modules: Module[]): string[] {
  return [...new Set(modules.map((module) => posix.dirname(module.path)))];
}

async function modulesBelow(tree: Tree, directory: string): Promise<Module[]> {
  const candidates = (await tree.list(directory)).filter(
    ({ kind, name }) => kind !== "file" && name !== "node_modules",
  );
  const found = await Promise.all(
    candidates.map(async ({ name, kind }): Promise<Module[]> => {
      const path = directory ? `${directory}/${name}` : name;
      const realPath = kind === "symlink" ? (await resolvePath(tree, path))?.path : path;
      if (realPath === undefined) return [];
      const entries = await tree.list(realPath);
      const manifest = MANIFEST_NAMES.find((manifestName) => entries.some((entry) => entry.name === manifestName));
      if (manifest) return [{ name, path, realPath, manifestPath: posix.join(realPath, manifest) }];
      // A linked folder of modules is found under its real path.
      return kind === "directory" ? modulesBelow(tree, path) : [];
    }),
  );
  return found.flat();
}
