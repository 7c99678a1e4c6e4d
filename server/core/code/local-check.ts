import { realpath, stat } from "node:fs/promises";
import { isAbsolute } from "node:path";
import type { ObjectStore } from "../../drivers/git/object-store.ts";
import { InvalidFileError, NotFoundError } from "../../support/errors.ts";
import { someOf } from "../../support/text.ts";
import type { Job } from "../jobs/job.ts";
import { missingDoodbaRepos } from "./doodba-repos.ts";
import { explainUnreadable, unreadablePaths } from "./local-permissions.ts";

interface LocalFolder {
  directory: string;
  modules: string[];
  mirrored: boolean;
}

/** Returns its real path. */
export async function requireFolder(path: string): Promise<string> {
  if (isAbsolute(path) && (await stat(path).catch(() => undefined))?.isDirectory()) return realpath(path);
  throw new NotFoundError(`local_path ${path} is not a folder on the service's machine. Give its absolute path.`);
}

/** Names the code that Odoo will not get from a developer's folder, and refuses a change that it could not read. */
export async function checkLocalFolder(
  store: ObjectStore,
  { directory, modules, mirrored }: LocalFolder,
  [before, after]: [string, string],
  job: Job,
): Promise<void> {
  // A file that cannot be read is reported where the modules are chosen.
  const wanted = await missingDoodbaRepos(store.tree(after)).catch(() => undefined);
  if (wanted?.repos.length) {
    const folders = someOf(wanted.repos.map(({ folder }) => folder));
    job.warn(
      `${directory} has no modules of these doodba repositories: ${folders}. Run \`invoke git-aggregate\` there.`,
    );
  }
  // Elsewhere the engine runs in a virtual machine, whose file sharing lets every user read.
  if (mirrored || process.platform !== "linux") return;
  const unreadable = await unreadablePaths(directory, modules);
  if (unreadable.length === 0) return;
  const problem = explainUnreadable(directory, unreadable);
  const changed = String(await store.run(["diff-tree", "-r", "-z", "--name-only", "--diff-filter=d", before, after]));
  if (changed.split("\0").some((file) => unreadable.some((path) => `${file}/`.startsWith(`${path}/`))))
    throw new InvalidFileError(problem);
  job.warn(problem);
}
