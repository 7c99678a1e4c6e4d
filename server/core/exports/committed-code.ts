import { posix, relative } from "node:path";
import { filesOfModules, moduleFolders } from "../../drivers/git/local-modules.ts";
import { LocalRepository } from "../../drivers/git/local-repository.ts";
import { commandLine } from "../../support/command-line.ts";
import { type BranchyardError, ConflictError } from "../../support/errors.ts";
import { someOf } from "../../support/text.ts";
import { ownCheckout } from "../code/checkout.ts";
import type { ExactCode, ExactRequest } from "../code/exact-code.ts";
import type { GitCache } from "../code/git-cache.ts";
import type { Environment } from "../environments/state/environment.ts";
import type { Job } from "../jobs/job.ts";

/** Python writes these into a developer's folder, and no checkout ever takes them. */
const GENERATED = /(^|\/)__pycache__\/|\.pyc$/;

type Place = Pick<ExactRequest, "origin" | "root" | "folder">;

/** Where an environment's commits come from. */
export async function placeOf({ name, record }: Environment): Promise<Place & { repository?: LocalRepository }> {
  const { localPath, release } = record;
  const { origin } = release.code;
  if (!origin) throw new ConflictError(`"${name}" has no repository. Export an environment that has one.`);
  if (!localPath) return { origin };
  const repository = await LocalRepository.find(localPath);
  if (!repository) throw notCommitted(localPath);
  return { origin, root: repository.root, folder: relative(repository.root, localPath), repository };
}

/** The commit that an environment serves. It refuses if the environment serves anything that the commit lacks. */
export async function committedCode(environment: Environment, gitCache: GitCache, job: Job): Promise<ExactCode> {
  const { repository, ...place } = await placeOf(environment);
  if (!environment.mountsFolder) await refuseEditsInContainer(environment, gitCache);
  if (repository) return codeOfFolder(environment, repository, place, gitCache, job);

  const { commit, committed, origin } = environment.record.release.code;
  if (!commit) throw notCommitted(origin);
  const code = await gitCache.fetchExactly({ ...place, commit, served: committed }, job);
  const differing = await (await gitCache.store(origin)).changedPaths(committed, code.tree);
  if (differing.length === 0) return code;
  throw new ConflictError(
    `"${environment.name}" serves other files than its commit gives now: ${someOf(differing)}. Run \`${commandLine("pull", [environment.name])}\` first.`,
  );
}

async function refuseEditsInContainer({ name, record, instance }: Environment, gitCache: GitCache): Promise<void> {
  const { code } = record.release;
  const store = await gitCache.store(code.origin);
  const { tree } = await ownCheckout(store, instance.checkoutPlace).read(code);
  const edited = await store.changedPaths(code.committed, tree);
  if (edited.length === 0) return;
  const advice = record.localPath
    ? `Make them in ${record.localPath} and commit them, then run \`${commandLine("pull", [name])}\`. Or undo them in the container.`
    : "Call export_changes to get them as a patch to commit, or discard_changes to set them aside.";
  throw new ConflictError(`"${name}" has edits that were not committed: ${someOf(edited)}\n${advice}`);
}

async function codeOfFolder(
  environment: Environment,
  repository: LocalRepository,
  place: Place,
  gitCache: GitCache,
  job: Job,
): Promise<ExactCode> {
  const { name, record } = environment;
  const folder = record.localPath ?? repository.root;
  const isElsewhere = await environment.isFolderElsewhere();
  const commit = await repository.commitOf(isElsewhere ? `refs/heads/${record.release.branch}` : "HEAD");
  if (!commit) throw notCommitted(folder);
  const edited = isElsewhere ? [] : (await repository.uncommitted(folder)).filter((path) => !GENERATED.test(path));
  if (edited.length > 0)
    throw new ConflictError(
      `${folder} has changes that were not committed: ${someOf(edited)}\nCommit or stash them, or name them in .gitignore.`,
    );

  const [onDisk, code] = [await environment.readCheckout(), await gitCache.fetchExactly({ ...place, commit }, job)];
  const store = await gitCache.store(place.origin);
  const differing = await store.changedPaths(code.tree, onDisk.tree);
  const committed = new Set((await store.files(code.tree)).map(({ path }) => path));
  const isMissing = (path: string): boolean => !committed.has(path) && !GENERATED.test(path);
  // Tracked files are Git's to judge, as filters and line endings make them differ from their commit.
  const isIgnored = (path: string): boolean =>
    posix
      .dirname(path)
      .split("/")
      .some((part) => onDisk.ignoredModules?.includes(part));
  const unknown = isElsewhere ? differing : differing.filter((path) => isIgnored(path) || isMissing(path));
  if (unknown.length > 0) {
    const advice = isElsewhere
      ? `Check out ${record.release.branch} in ${folder}, and export again.`
      : "Git ignores them, or they are in a clone that is no submodule. Commit them, add them as extra addons, or bring doodba's clones up to date.";
    throw new ConflictError(`"${name}" serves files that its commit does not give: ${someOf(unknown)}\n${advice}`);
  }
  if (environment.mountsFolder && !isElsewhere) await warnOfIgnoredFiles(folder, isMissing, job);
  if (onDisk.tree !== record.release.code.tree)
    job.warn(`The image has the commit ${commit.slice(0, 8)} of ${folder}, which "${name}" has not applied yet.`);
  return code;
}

/** Odoo sees all of a mounted folder. A usual .gitignore hides `lib/`, but also editors' files, so this only warns. */
async function warnOfIgnoredFiles(folder: string, isMissing: (path: string) => boolean, job: Job): Promise<void> {
  const files = await filesOfModules(folder, await moduleFolders(folder));
  const ignored = files.filter((path) => isMissing(path) && !/(^|\/)\./.test(path));
  if (ignored.length > 0)
    job.warn(`Git ignores these files, so the image lacks them. If a module needs one, commit it: ${someOf(ignored)}.`);
}

function notCommitted(folder: string): BranchyardError {
  return new ConflictError(`${folder} has no Git commit, and only committed code is exported. Commit it first.`);
}
