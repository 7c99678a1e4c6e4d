import { posix } from "node:path";
import { messageOf } from "../../support/errors.ts";
import type { Tree } from "../../support/tree.ts";
import { type Addons, chooseAddons } from "./addons.ts";
import { orderFolders } from "./addons-order.ts";
import { readContainerSetup } from "./compose.ts";
import { type DependencyFile, findDependencyFiles } from "./dependency-files.ts";
import { type Doodba, readDoodba } from "./doodba.ts";
import { firstPresent, REPOSITORY_FILES, readTextFile } from "./layout.ts";
import { folderOf, scanTree } from "./modules.ts";
import { DEFAULT_SETTINGS, readProjectSettings } from "./project-settings.ts";
import { CONF_FILE, describeUnusedFiles } from "./unused-files.ts";

/** Describes what a repository holds for Odoo, whatever its layout. */
export interface Project extends Addons {
  odooConf: string | undefined;
  dependencyFiles: DependencyFile[];
  /** This is the Odoo version that the doodba, Compose or Docker files name. */
  declaredSeries: string | undefined;
  unusedFiles(): Promise<string[]>;
}

export interface ProjectContext {
  /** A module at the repository's root is named after this address or folder. */
  origin?: string;
  /** This Odoo version will serve the project. */
  series?: string;
  /** Without this, Odoo is assumed to load every module. */
  use?: ModuleUsage;
}

/** Says how a database uses a repository's modules. */
export interface ModuleUsage {
  isInstalled(module: string): boolean;
  /** The repository holds extra addons, which are never installed automatically. */
  shared: boolean;
  /** The environment is being created. */
  creating: boolean;
}

/** Never throws on a broken file, so that an old commit can always be read. Code that uses the file reports it. */
export async function readProject(tree: Tree, { origin = "", series }: ProjectContext = {}): Promise<Project> {
  const notes: string[] = [];
  const settings = await readProjectSettings(tree).catch(() => DEFAULT_SETTINGS);
  const { modules: found, files } = await scanTree(tree, settings.module_name ?? moduleNameOf(origin));
  const doodba = await readDoodba(tree).catch((error: unknown): undefined => {
    notes.push(`This doodba project is served without its list of addons. ${messageOf(error)}`);
  });
  const setup = await readContainerSetup(tree, files);
  const odooConf = settings.odoo_conf ?? (await firstPresent(tree, REPOSITORY_FILES.odooConf));

  const present = [...new Set(found.map(folderOf))];
  const confFiles = [...(odooConf ? [odooConf] : []), ...files.filter((path) => CONF_FILE.test(path))];
  const folders = settings.addons_path ?? (await orderFolders(tree, present, { confFiles, setup }));
  for (const folder of folders.filter((each) => !present.includes(each)))
    notes.push(`addons_path in branchyard.toml lists ${folder}, which holds no module.`);
  const submodules = await submodulePaths(tree);
  const addonsYaml = settings.addons_path ? undefined : doodba;
  const addons = chooseAddons(found, { folders, doodba: addonsYaml, submodules, series });
  const dependencyFiles = await findDependencyFiles(tree, { settings, modules: addons.modules, files, doodba });
  return {
    modules: addons.modules,
    notes: [...notes, ...setup.notes, ...addons.notes],
    odooConf,
    dependencyFiles,
    declaredSeries: doodba?.series ?? setup.series,
    unusedFiles: async () =>
      describeUnusedFiles(tree, {
        files,
        odooConf,
        dependencyFiles,
        // The Dockerfile is not reported if the project names its image. doodba's only runs files that are read here
        // too.
        dockerfile: settings.image || doodba ? undefined : setup.dockerfile,
        vendored: [...submodules, ...fetchedFolders(files, doodba)],
      }),
  };
}

/** The last part of an address or a path. */
export function repositoryName(origin: string): string {
  return origin.replace(/\/*(\.git)?\/*$/, "").replace(/.*[/:]/, "");
}

function moduleNameOf(origin: string): string {
  return repositoryName(origin).replace(/\W/g, "_") || "module";
}

async function submodulePaths(tree: Tree): Promise<string[]> {
  const gitmodules = await readTextFile(tree, ".gitmodules").catch(() => undefined);
  return [...(gitmodules?.text ?? "").matchAll(/^\s*path\s*=\s*"?(.+?)"?\s*$/gm)].map(([, path = ""]) => path);
}

/** Returns the folders of doodba's repositories and of copies of Odoo. */
function fetchedFolders(files: string[], doodba: Doodba | undefined): string[] {
  return [
    ...[...(doodba?.named.keys() ?? [])].map((repo) => posix.join(doodba?.sourceFolder ?? "", repo)),
    ...files.filter((path) => path.endsWith("/odoo-bin")).map(posix.dirname),
  ];
}
