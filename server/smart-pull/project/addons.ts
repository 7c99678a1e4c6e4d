import { posix } from "node:path";
import { odooFeatures } from "../../support/odoo-versions.ts";
import { matchesGlob } from "../../support/patterns.ts";
import { someOf } from "../../support/text.ts";
import { type Doodba, PRIVATE_REPO } from "./doodba.ts";
import { firstOfEachName, folderOf, type Module } from "./modules.ts";

export interface ServedModule extends Module {
  /** Its folder cannot be on the addons path, so Odoo reaches it through a link. */
  linked: boolean;
  /** A pattern in doodba's addons.yaml matches it in a shared repository, so it is not installed automatically. */
  offered: boolean;
  /** This is the path of the Git submodule that holds the module. */
  submodule: string | undefined;
}

export interface Addons {
  /** Holds one module of each name, in the order of the addons path. */
  modules: ServedModule[];
  notes: string[];
}

export interface AddonsOptions {
  /** The folders are in the order of the addons path. A module in any other folder is not served. */
  folders: string[];
  doodba: Doodba | undefined;
  submodules: string[];
  series: string | undefined;
}

const VALID_NAME = /^[\p{L}\p{N}_]{1,256}$/u;
const FITS_ADDONS_PATH = /^[^,\n\r]*$/;

/** Chooses which of a repository's modules Odoo gets to see. */
export function chooseAddons(found: Module[], { folders, doodba, submodules, series }: AddonsOptions): Addons {
  const rank = (module: Module): number => folders.indexOf(folderOf(module));
  const renamed = new Set(found.filter(isRenamingLink).map(({ realPath }) => realPath));
  const candidates = found.filter((module) => rank(module) >= 0 && (module.path === "" || !renamed.has(module.path)));
  const wanted = doodba ? inAddonsYaml(candidates, doodba) : candidates.toSorted((a, b) => rank(a) - rank(b));
  const refusesName = ({ name }: Module): boolean =>
    !!series && odooFeatures(series).checksNames && !VALID_NAME.test(name);
  const served = firstOfEachName(wanted.filter((module) => !refusesName(module)));

  const byName = new Map(served.map((module) => [module.name, module]));
  const position = (module: Module): number => served.findIndex((each) => folderOf(each) === folderOf(module));
  const isWinnerOrShadowed = (module: Module): boolean => {
    const winner = byName.get(module.name);
    return winner === module || module.path === "" || (winner !== undefined && position(winner) < position(module));
  };
  const mixedFolders = new Set(found.filter((module) => !isWinnerOrShadowed(module)).map(folderOf));
  const needsLink = (module: Module): boolean =>
    module.path === "" || mixedFolders.has(folderOf(module)) || !FITS_ADDONS_PATH.test(folderOf(module));

  const refused = wanted.filter(refusesName).map(({ path }) => path);
  const notes = wanted.flatMap((module) => {
    const winner = byName.get(module.name);
    if (!winner || winner.realPath === module.realPath) return [];
    return `\`${module.name}\` is in ${winner.path || "the root"} and in ${module.path}. The first is served; addons_path in branchyard.toml changes that.`;
  });
  if (refused.length > 0) {
    notes.push(`Not served, as a module's name may hold only letters, digits and underscores: ${someOf(refused)}.`);
  }
  return {
    modules: served.map((module) => ({
      ...module,
      linked: needsLink(module),
      offered: isOffered(module, doodba),
      submodule: submodules.find((root) => `${module.path}/`.startsWith(`${root}/`)),
    })),
    notes,
  };
}

function isOffered({ name, path }: Module, doodba: Doodba | undefined): boolean {
  const entry = doodba?.addons.find(({ repo }) => path.startsWith(`${doodba.sourceFolder}/${repo}/`));
  return entry !== undefined && entry.repo !== PRIVATE_REPO && !entry.patterns.includes(name);
}

function isRenamingLink({ name, realPath }: Module): boolean {
  return posix.basename(realPath) !== name;
}

/** doodba serves only what addons.yaml lists, in that order. Modules outside its source folder are always kept. */
function inAddonsYaml(modules: Module[], { sourceFolder, addons }: Doodba): Module[] {
  const listed = addons.flatMap(({ repo, patterns }) =>
    modules.filter(({ path }) => patterns.some((each) => matchesGlob(posix.join(sourceFolder, repo, each, "."), path))),
  );
  return [...listed, ...modules.filter(({ path }) => !path.startsWith(`${sourceFolder}/`))];
}
