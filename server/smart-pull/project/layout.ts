import { posix } from "node:path";
import { InvalidFileError, LimitError } from "../../support/errors.ts";
import { decodeText } from "../../support/text.ts";
import type { Tree } from "../../support/tree.ts";
import { type ResolvedEntry, resolvePath } from "./files.ts";

const MAX_SETTINGS_BYTES = 1024 * 1024;

/** Lists where a repository may keep each file that Branchyard reads. The first place that exists wins. */
export const REPOSITORY_FILES = {
  odooConf: [".oduflow/odoo.conf", "odoo.conf"],
  requirements: [".oduflow/requirements.txt", "requirements.txt"],
  aptPackages: [".oduflow/apt_packages.txt", "apt_packages.txt"],
} as const;

export const SETTINGS_FILE = "branchyard.toml";

export const SANITIZE_FOLDERS = [".odoo_sanitize", ".oduflow/odoo_sanitize"];

export interface TextFile {
  path: string;
  text: string;
}

/** Finds a path in any letter case, because many authors work on file systems that ignore case. */
export async function locate(tree: Tree, path: string): Promise<ResolvedEntry | undefined> {
  let found: ResolvedEntry | undefined;
  for (const name of path.split("/")) {
    const directory = found?.path ?? "";
    const entries = await tree.list(directory);
    const match =
      entries.find((entry) => entry.name === name) ??
      entries.find((entry) => entry.name.toLowerCase() === name.toLowerCase());
    if (!match) return undefined;
    found = await resolvePath(tree, `${directory}/${match.name}`);
    if (!found) {
      throw new InvalidFileError(
        `${path} is a symlink that leads to nothing inside the repository. Commit the file itself.`,
      );
    }
  }
  return found;
}

/** Returns the first path that exists, in its real case. A dangling symlink counts, so that reading it fails. */
export async function firstPresent(tree: Tree, paths: readonly string[]): Promise<string | undefined> {
  for (const path of paths) {
    const entry = await locate(tree, path).catch(() => ({ kind: "file", name: posix.basename(path) }));
    if (entry?.kind !== "file") continue;
    return entry.name.toLowerCase() === posix.basename(path) ? posix.join(posix.dirname(path), entry.name) : path;
  }
  return undefined;
}

export async function readTextFile(tree: Tree, path: string): Promise<TextFile | undefined> {
  const entry = await locate(tree, path);
  const bytes = entry && (await tree.read(entry.path));
  if (!entry || !bytes) return undefined;
  if (bytes.length > MAX_SETTINGS_BYTES) {
    throw new LimitError(`${entry.path} is larger than 1 MB. Check that it is the right file.`);
  }
  return { path: entry.path, text: decodeText(bytes, entry.path) };
}

/** Reads a file that must exist, because it was found in the tree or branchyard.toml names it. */
export async function requireTextFile(tree: Tree, path: string): Promise<TextFile> {
  const file = await readTextFile(tree, path);
  if (file) return file;
  throw new InvalidFileError(
    `branchyard.toml names ${path}, which is not a file in the repository. Commit it, or correct the name.`,
  );
}
