import { hasCode } from "../../support/errors.ts";
import type { Repositories } from "../code/git-cache.ts";
import type { Creator } from "../environments/lifecycle/creator.ts";
import type { Environment } from "../environments/state/environment.ts";
import type { Job } from "../jobs/job.ts";
import type { Templates } from "../templates/template-store.ts";
import type { Archives } from "./archives.ts";
import type { BackupRecord } from "./record.ts";

interface Needs {
  creator: Creator;
  templates: Templates;
  repositories: Repositories;
  archives: Archives;
  job: Job;
}

/** Creates an environment like the one that a backup came from, with the backup's data in place of the template's. */
export async function restoreAsNew(
  { creator, templates, repositories, archives, job }: Needs,
  backup: BackupRecord,
  { name, branch }: { name: string; branch?: string },
): Promise<Environment> {
  const { source, localPath, image } = backup;
  const template = await templates.find(backup.templateName ?? "");
  const takesOwnCode =
    !localPath && !branch && (name === backup.envName || (await isBranchGone(repositories, backup, job)));
  const pins = source.extras
    .filter(({ declaration }) => !declaration)
    .map((pin) => ({ name: pin.name, branch: pin.branch, commit: pin.code.commit ?? undefined }));
  const request = {
    name,
    branch: branch ?? source.branch,
    templateName: template?.series === backup.series ? template.name : "none",
    ...(localPath ? { localPath } : { repoUrl: source.code.origin }),
    image,
    ...(takesOwnCode ? { source, extras: [] } : { extras: pins }),
    sanitize: true,
    autoInstall: [],
    envVars: {},
  };
  return archives.restorer.withData(backup, job, (data) => creator.create({ ...request, backup: data }, job));
}

async function isBranchGone(repositories: Repositories, { source }: BackupRecord, job: Job): Promise<boolean> {
  try {
    await job.step("Fetch the branch", () => repositories.fetchBranch(source.code.origin, source.branch, job));
    return false;
  } catch (error) {
    if (!hasCode(error, "NotFoundError") && !hasCode(error, "GitError")) throw error;
    job.warn(
      `The branch ${source.branch} cannot be fetched, so the code that was backed up is served. switch_branch moves on from there.`,
    );
    return true;
  }
}
