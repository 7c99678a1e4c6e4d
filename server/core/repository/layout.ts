import type { Tree } from "../../drivers/git/tree.ts";
import { BranchyardError } from "../../support/errors.ts";
import { decodeText } from "../../support/text.ts";
import { type ResolvedEntry, resolvePath } from "./files.ts";

const MAX_SETTINGS_BYTES = 1024 * 1024;

/** Where a repository may keep each thing that Branchyard reads. The first place that exists wins. */
export const REPOSITORY_FILES = {
  odooConf: [".oduflow/odoo.conf", "odoo.conf"],
  requirements: [".oduflow/requirements.txt", "requirements.txt"],
  aptPackages: [".oduflow/apt_packages.txt", "apt_packages.txt"],
  settings: ["branchyard.toml"],
} as const;

export const SANITIZE_FOLDERS = [".odoo_sanitize", ".oduflow/odoo_sanitize"];

export interface TextFile {
  path: string;
  text: string;
}

/** Finds a path in any letter case, as on the file systems that many authors work on. */
export async function locate(tree: Tree, path: string): Promise<ResolvedEntry | undefined> {
  let found: ResolvedEntry | undefined;
  for (const name of path.split("/")) {
    const directory = found?.path ?? "";
    const entries = await tree.list(directory);
    const match =
      entries.find((entry) => entry.name === name) ?? entries.find((entry) => entry.name.toLowerCase() === name);
    if (!match) return undefined;
    found = await resolvePath(tree, `${directory}/${match.name}`);
    if (!found) {
      throw new BranchyardError(
        "InvalidFileError",
        `${path} is a symlink that leads to nothing inside the repository. Commit the file itself.`,
      );
    }
  }
  return found;
}

export async function readRepositoryFile(
  tree: Tree,
  kind: keyof typeof REPOSITORY_FILES,
): Promise<TextFile | undefined> {
  for (const path of REPOSITORY_FILES[kind]) {
    const entry = await locate(tree, path);
    const bytes = entry && (await tree.read(entry.path));
    if (!entry || !bytes) continue;
    if (bytes.length > MAX_SETTINGS_BYTES) {
      throw new BranchyardError("LimitError", `${entry.path} is larger than 1 MB. Check that it is the right file.`);
    }
    return { path: entry.path, text: decodeText(bytes, entry.path) };
  }
  return undefined;
}
