import { posix } from "node:path";
import type { Tree } from "../../support/tree.ts";
import { resolvePath } from "./files.ts";

export const MANIFEST_NAMES = ["__manifest__.py", "__openerp__.py"];

export interface Module {
  name: string;
  /** The path may be a symlink. It is "" for a repository that is itself a module. */
  path: string;
  /** This is the path with symlinks resolved. */
  realPath: string;
  manifestPath: string;
}

export interface TreeContents {
  /** Lists every module at any depth, shallowest first. Several may have the same name. */
  modules: Module[];
  /** Lists the files that are in no module, or in the module at the root. */
  files: string[];
}

/** `rootName` is the name of the module at the root, if there is one. */
export async function scanTree(tree: Tree, rootName: string): Promise<TreeContents> {
  const files: string[] = [];
  const root = await moduleAt(tree, { name: rootName, path: "", realPath: "" });
  const depth = ({ path }: Module): number => path.split("/").length;
  const below = (await modulesBelow(tree, "", files)).sort((a, b) => depth(a) - depth(b) || (a.path < b.path ? -1 : 1));
  return { modules: root ? [root, ...below] : below, files: files.sort() };
}

export function firstOfEachName<T extends Module>(modules: T[]): T[] {
  const byName = new Map<string, T>();
  for (const module of modules) if (!byName.has(module.name)) byName.set(module.name, module);
  return [...byName.values()];
}

/** Returns the folder that holds a module, which is "." for the repository's root. */
export function folderOf({ path }: Module): string {
  return posix.dirname(path);
}

async function moduleAt(tree: Tree, place: Omit<Module, "manifestPath">): Promise<Module | undefined> {
  const entries = await tree.list(place.realPath);
  const manifest = MANIFEST_NAMES.find((name) => entries.some((entry) => entry.name === name));
  return manifest ? { ...place, manifestPath: posix.join(place.realPath, manifest) } : undefined;
}

async function modulesBelow(tree: Tree, directory: string, files: string[]): Promise<Module[]> {
  const found = await Promise.all(
    (await tree.list(directory)).map(async ({ name, kind }): Promise<Module[]> => {
      const path = directory ? `${directory}/${name}` : name;
      const target = kind === "symlink" ? await resolvePath(tree, path) : { kind, path };
      if (target?.kind === "file") files.push(path);
      if (target?.kind !== "directory" || name === "node_modules") return [];
      const module = await moduleAt(tree, { name, path, realPath: target.path });
      if (module) return [module];
      // A linked folder of modules is found under its real path.
      return kind === "directory" ? modulesBelow(tree, path, files) : [];
    }),
  );
  return found.flat();
}
