import { posix } from "node:path";
import type { FileEntry } from "../../../drivers/archives/entry.ts";
import { InvalidFileError } from "../../../support/errors.ts";

/** Odoo names a file after its SHA-1, in a folder named after the first two digits. */
const STORED_FILE = /(^|\/)[0-9a-f]{2}\/[0-9a-f]{40}$/;
const STORED_PATH_LENGTH = 43;
const CHECKLIST = "checklist/";

export function isStoredFile(path: string): boolean {
  return STORED_FILE.test(path);
}

/** The folders, each with its closing slash, that hold a filestore. */
export function filestoreRoots(entries: FileEntry[]): string[] {
  const roots = entries.filter(({ path }) => isStoredFile(path)).map(({ path }) => path.slice(0, -STORED_PATH_LENGTH));
  return [...new Set(roots)].filter((root) => !root.endsWith(CHECKLIST));
}

/** A copy of Odoo's data directory has a filestore for each database. `hints` are the names that this one may have. */
export function chooseRoot(roots: string[], dumpPath: string, hints: (string | undefined)[]): string | undefined {
  if (roots.length <= 1) return roots[0];
  for (const hint of hints) {
    const matching = roots.filter((root) => posix.basename(root) === hint);
    if (matching.length === 1) return matching[0];
  }
  const withDump = roots.filter((root) => root.startsWith(`${posix.dirname(dumpPath)}/`));
  if (withDump.length === 1) return withDump[0];
  throw new InvalidFileError(
    `There are several filestores: ${roots.slice(0, 10).join(", ")}. Pass the right folder's name as db_name.`,
  );
}

/** The files under a root, by the names that attachments know them by. */
export function filesUnder(root: string, entries: FileEntry[], dumpPath: string): FileEntry[] {
  // Some modules store files under other names, which can be told apart only in a folder of their own.
  const isOwnFolder = !dumpPath.startsWith(root);
  return entries
    .filter(({ path }) => path.startsWith(root) && (isOwnFolder || isStoredFile(path)))
    .map((entry) => ({ ...entry, path: entry.path.slice(root.length) }))
    .filter(({ path }) => !path.startsWith(CHECKLIST));
}
