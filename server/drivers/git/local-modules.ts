import { type Dirent, existsSync } from "node:fs";
import { readdir } from "node:fs/promises";
import { join, posix } from "node:path";
import type { ObjectStore } from "./object-store.ts";

export const MANIFEST = /(^|\/)__(manifest|openerp)__\.py$/;
const MAX_DEPTH = 8;
const IGNORED_NAMES = /^(\.git|node_modules|__pycache__|\.DS_Store)$|\.pyc$/;
// Two hexadecimal digits name a folder of a filestore, whatever the filestore is called.
const NON_MODULE_FOLDERS = /^(filestore|sessions|site-packages|dist-packages|\.cache|[0-9a-f]{2})$/;
// These mark a virtualenv, a conda environment and PostgreSQL's data folder.
const NON_MODULE_MARKERS = ["pyvenv.cfg", "conda-meta", "PG_VERSION"];
const DEPENDENCY_FILES = ["requirements.txt", "apt_packages.txt"];

/** Detects a clone or an unpacked download of Odoo itself. */
export function containsOdoo(folder: string): boolean {
  return existsSync(join(folder, "odoo/release.py"));
}

/** Lists the module folders on disk relative to the root, even those that Git ignores. It follows no symlink. */
export async function moduleFolders(root: string, path = "."): Promise<string[]> {
  const entries = await entriesOf(join(root, path));
  if (entries.some(({ name }) => MANIFEST.test(name))) return [path];
  const isOdoo = entries.some(({ name }) => name === "odoo") && containsOdoo(join(root, path));
  if (path !== "." && (isOdoo || entries.some(({ name }) => NON_MODULE_MARKERS.includes(name)))) return [];
  if (path.split("/").length >= MAX_DEPTH) return [];
  const folders = entries.filter((entry) => entry.isDirectory() && !NON_MODULE_FOLDERS.test(entry.name));
  return (await Promise.all(folders.map(({ name }) => moduleFolders(root, posix.join(path, name))))).flat().sort();
}

/** Returns the modules that a .gitignore names, except copies of a module that is not ignored, such as build output. */
export async function ignoredModules(store: ObjectStore, root: string, modules: string[]): Promise<string[]> {
  const input = modules.map((module) => `./${module}/__manifest__.py\0`).join("");
  const call = { cwd: root, env: { GIT_WORK_TREE: root }, input };
  // check-ignore fails when nothing is ignored.
  const listing = await store.run(["check-ignore", "--no-index", "-z", "--stdin"], call).catch(() => "");
  const manifests = String(listing).split("\0").filter(Boolean);
  const ignored = new Set(manifests.map((path) => posix.dirname(posix.normalize(path))));
  const taken = new Set(modules.filter((module) => !ignored.has(module)).map((module) => posix.basename(module)));
  return [...ignored].filter((module) => !taken.has(posix.basename(module)));
}

/** Lists the modules' files, and the dependency files in their parent folders. */
export async function filesOfModules(root: string, modules: string[]): Promise<string[]> {
  const parents = new Set(modules.map(posix.dirname).filter((parent) => parent !== "."));
  const beside = [...parents].flatMap((parent) => DEPENDENCY_FILES.map((name) => `${parent}/${name}`));
  const files = await Promise.all(modules.map((module) => filesBelow(root, module)));
  return [...files.flat(), ...beside.filter((path) => existsSync(join(root, path)))];
}

/** Lists files and symlinks, without Git's data and generated files. */
export async function filesBelow(root: string, path: string, list = entriesOf): Promise<string[]> {
  const found = (await list(join(root, path))).map((entry) => {
    if (entry.isDirectory()) return filesBelow(root, posix.join(path, entry.name), list);
    return entry.isFile() || entry.isSymbolicLink() ? [posix.join(path, entry.name)] : [];
  });
  return (await Promise.all(found)).flat();
}

export async function codeEntries(folder: string): Promise<Dirent[]> {
  return (await readdir(folder, { withFileTypes: true })).filter(({ name }) => !IGNORED_NAMES.test(name));
}

/** Ignores errors, as a working tree may contain other users' folders, and folders may vanish while it is read. */
function entriesOf(folder: string): Promise<Dirent[]> {
  return codeEntries(folder).catch(() => []);
}
