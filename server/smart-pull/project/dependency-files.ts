import { posix } from "node:path";
import type { Tree } from "../../support/tree.ts";
import type { Doodba } from "./doodba.ts";
import { firstPresent, REPOSITORY_FILES } from "./layout.ts";
import { folderOf, type Module } from "./modules.ts";
import type { ProjectSettings } from "./project-settings.ts";

export interface DependencyFile {
  installer: "apt" | "pip";
  path: string;
  /** An optional file was only discovered, so a package in it that fails to install is skipped with a warning. */
  optional: boolean;
}

const DOODBA_FOLDER = "odoo/custom/dependencies";

interface ProjectContents {
  settings: ProjectSettings;
  modules: Module[];
  files: string[];
  doodba: Doodba | undefined;
}

/** Returns the files in the order in which they are installed, so the versions of a later file win. */
export async function findDependencyFiles(tree: Tree, contents: ProjectContents): Promise<DependencyFile[]> {
  const { settings, files, doodba } = contents;
  const inDoodba = files.filter((path) => doodba && posix.dirname(path) === DOODBA_FOLDER);
  // doodba installs numbered files, such as 050-pip-extra.txt, after the plain ones.
  const ofDoodba = (installer: DependencyFile["installer"]): string[] =>
    [`^${installer}(_build)?\\.txt$`, `^\\d[^-]*-${installer}([-.]|$)`].flatMap((pattern) =>
      inDoodba.filter((path) => new RegExp(pattern, "i").test(posix.basename(path))),
    );
  const list = async (
    installer: DependencyFile["installer"],
    pinned: string[] | undefined,
    atRoot: readonly string[],
    found: string[],
  ): Promise<DependencyFile[]> => {
    const own = await firstPresent(tree, atRoot);
    const required = pinned ?? (own ? [own] : []);
    return [
      ...(pinned ? [] : found).map((path) => ({ installer, path, optional: true })),
      ...required.map((path) => ({ installer, path, optional: false })),
    ];
  };
  const requirements = [...(await besideModules(tree, contents)), ...ofDoodba("pip")];
  return [
    ...(await list("apt", settings.apt_packages, REPOSITORY_FILES.aptPackages, ofDoodba("apt"))),
    ...(await list("pip", settings.requirements, REPOSITORY_FILES.requirements, requirements)),
  ];
}

/** Finds each requirements.txt in a served module, beside it, or in a folder above it. The deepest come first. */
async function besideModules(tree: Tree, { modules }: ProjectContents): Promise<string[]> {
  const folders = new Set<string>();
  for (const module of modules.filter(({ realPath }) => realPath !== "")) {
    folders.add(module.realPath);
    for (const start of [folderOf(module), posix.dirname(module.realPath)])
      for (let folder = start; folder !== "."; folder = posix.dirname(folder)) folders.add(folder);
  }
  const depth = (path: string): number => path.split("/").length;
  const found = await Promise.all(
    [...folders].map(async (folder) => {
      const names = (await tree.list(folder)).map(({ name }) => name.toLowerCase());
      // The image already has Odoo's own requirements.
      const isWanted = names.includes("requirements.txt") && !names.includes("odoo-bin");
      return isWanted ? firstPresent(tree, [`${folder}/requirements.txt`]) : undefined;
    }),
  );
  return found.flatMap((path) => path ?? []).sort((a, b) => depth(b) - depth(a) || (a < b ? -1 : 1));
}
