import { readdir } from "node:fs/promises";
import { basename, dirname, join, posix } from "node:path";
import { distance } from "fastest-levenshtein";
import { resolvePath } from "../../../smart-pull/project/files.ts";
import { locate, SANITIZE_FOLDERS } from "../../../smart-pull/project/layout.ts";
import { someOf } from "../../../support/text.ts";
import type { Tree } from "../../../support/tree.ts";
import type { MountedRepository } from "../addons-path.ts";
import type { ResolvedRelease } from "../release-resolver.ts";

const SCRIPT = /\.(sql|py)$/i;
/** Documents, data for scripts, scripts that were switched off on purpose, and what editors and systems leave behind. */
const NO_SCRIPT =
  /(^|\/)((readme|licen[cs]e)(\.\w+)?|\.git\w+|\.keep|\.ds_store|\._[^/]*|desktop\.ini|thumbs\.db)$|(\.(md|rst|csv|json|xml|ya?ml|toml|pyc|swp|disabled|off|example|sample)|~)$/i;

/** Names the files that look like sanitize scripts but never run, each with the way to make it run. */
export async function describeUnusedScripts(teamFolder: string, { repositories }: ResolvedRelease): Promise<string[]> {
  const [own, ...extras] = repositories;
  const found = await Promise.all(SANITIZE_FOLDERS.map((name) => locate(own.tree, name)));
  const folders = found.flatMap((entry) => (entry?.kind === "directory" ? entry.path : []));
  const notes = await Promise.all([
    filesOnDisk(teamFolder).then((files) => describeFolder(teamFolder, files)),
    similarOnDisk(teamFolder).then((paths) => describeMisplaced(paths, teamFolder)),
    ...folders.map(async (folder) => describeFolder(folder, await filesInTree(own.tree, folder))),
    Promise.all([similarInTree(own, folders), ...extras.map((extra) => similarInTree(extra, []))]).then((paths) =>
      describeMisplaced(paths.flat(), `${SANITIZE_FOLDERS[0]}/ at the root of your repository`),
    ),
  ]);
  return notes.flat();
}

function describeFolder(folder: string, files: string[]): string[] {
  const candidates = files.filter((file) => !NO_SCRIPT.test(file)).sort();
  const nested = candidates.filter((file) => file.includes("/"));
  const misnamed = candidates.filter((file) => !file.includes("/") && (file.startsWith(".") || !SCRIPT.test(file)));
  const inFolder = (file: string): string => posix.join(folder, file);
  return [
    ...note(
      misnamed.map(inFolder),
      "A script's name must end in .sql or .py, and must not start with a dot. Rename it",
    ),
    ...note(nested.map(inFolder), `Subfolders are not read. Move each script up into ${folder}`),
  ];
}

function describeMisplaced(paths: string[], place: string): string[] {
  return note(paths, `Move the scripts to ${place}`);
}

function note(paths: string[], advice: string): string[] {
  return paths.length > 0
    ? [`Not run when sanitizing: ${someOf(paths)}. ${advice}, and recreate the environment.`]
    : [];
}

/** Matches misspellings, and a single script that has the folder's name. */
function resemblesFolder(name: string): boolean {
  const letters = name
    .replace(SCRIPT, "")
    .toLowerCase()
    .replace(/[^a-z]/g, "");
  return distance(letters, "odoosanitize") <= 2 || /^\.saniti[sz]e$/i.test(name);
}

async function filesOnDisk(folder: string): Promise<string[]> {
  const entries = await readdir(folder, { recursive: true, withFileTypes: true }).catch(() => []);
  return entries
    .filter((entry) => !entry.isDirectory())
    .map(({ parentPath, name }) => posix.relative(folder, join(parentPath, name)))
    .filter((path) => !path.startsWith(".git/"));
}

async function similarOnDisk(folder: string): Promise<string[]> {
  const names = await readdir(dirname(folder)).catch(() => []);
  return names
    .filter((name) => name !== basename(folder) && resemblesFolder(name))
    .map((name) => join(dirname(folder), name));
}

async function filesInTree(tree: Tree, folder: string): Promise<string[]> {
  const files = (await tree.list(folder)).map(async ({ name, kind }) =>
    kind === "directory" ? (await filesInTree(tree, `${folder}/${name}`)).map((file) => `${name}/${file}`) : name,
  );
  return (await Promise.all(files)).flat();
}

/** Looks at the root, in the folders there, and in and beside the modules. Of extra addons, it looks only at the root. */
async function similarInTree({ tree, modules, pathPrefix }: MountedRepository, used: string[]): Promise<string[]> {
  const top = (await tree.list("")).filter(({ kind }) => kind === "directory").map(({ name }) => name);
  const ofModules = modules.flatMap(({ realPath }) => [realPath, realPath.replace(/\/?[^/]*$/, "")]);
  const parents = new Set(pathPrefix ? [""] : ["", ...top, ...ofModules]);
  const found = [...parents]
    .filter((parent) => !used.includes(parent))
    .map(async (parent) =>
      (await tree.list(parent)).filter(({ name }) => resemblesFolder(name)).map(({ name }) => posix.join(parent, name)),
    );
  const unused: string[] = [];
  for (const path of (await Promise.all(found)).flat()) {
    const real = (await resolvePath(tree, path))?.path ?? path;
    if (!used.includes(real) && !modules.some(({ realPath }) => realPath === real)) unused.push(pathPrefix + path);
  }
  return unused;
}
