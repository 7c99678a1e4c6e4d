import { execFile } from "node:child_process";
import { stat } from "node:fs/promises";
import { join, posix } from "node:path";
import { moduleFolders } from "../../drivers/git/local-modules.ts";
import { shellWord } from "../../support/command-line.ts";
import { someOf } from "../../support/text.ts";

const READABLE_BY_OTHERS = 0o005;
const SKIPPED = "( -name .?* -o -name __pycache__ -o -name node_modules ) -prune".split(" ");
const CLOSED = "( -type d ! -perm -005 -o -type f ! -perm -004 ) -prune -print0".split(" ");

/** What the container's user cannot read of the modules in a folder, or on the way to them. */
export async function unreadablePaths(root: string, modules?: string[]): Promise<string[]> {
  const folders = modules ?? (await moduleFolders(root));
  const parents = folders.flatMap((folder) =>
    folder.split("/").map((_name, at, all) => posix.join(...all.slice(0, at))),
  );
  const closed: string[] = [];
  for (const path of new Set([".", ...parents])) {
    const { mode } = await stat(join(root, path));
    if ((mode & READABLE_BY_OTHERS) !== READABLE_BY_OTHERS) closed.push(path);
  }
  if (folders.length === 0) return closed;
  // Node takes ten times as long to look at a hundred thousand files.
  const args = [...folders.map((folder) => `./${folder}`), ...SKIPPED, "-o", ...CLOSED];
  const listing = await new Promise<string>((resolve) =>
    execFile("find", args, { cwd: root, maxBuffer: Number.POSITIVE_INFINITY }, (_error, output) => resolve(output)),
  );
  return [...closed, ...listing.split("\0").filter(Boolean).map(posix.normalize)];
}

export function explainUnreadable(root: string, paths: string[]): string {
  const shared = paths.reduce((folder, path) => {
    while (folder !== "." && !`${path}/`.startsWith(`${folder}/`)) folder = posix.dirname(folder);
    return folder;
  });
  // Never the whole project, which may hold secrets.
  const targets = (shared === "." ? paths : [shared]).map((path) => shellWord(join(root, path)));
  return `Odoo runs as another user, who may not read ${someOf(paths)}. Run \`chmod -R o+rX ${targets.slice(0, 10).join(" ")}\`.`;
}
