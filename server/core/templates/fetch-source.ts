import { NotFoundError, UsageError } from "../../support/errors.ts";
import { type CodeVersion, NO_CODE, type ReleaseSource } from "../code/code-version.ts";
import type { PinRequest, PinResolver } from "../code/extra-addons/pin-resolver.ts";
import type { GitCache } from "../code/git-cache.ts";
import type { Job } from "../jobs/job.ts";

export interface SourceRequest {
  repoUrl?: string;
  branch?: string;
  extras: PinRequest[];
  /** Code that is here already, in place of the branch's tip. */
  code?: CodeVersion;
  /** The database belongs to the repository, and nobody knows which commit it last ran. */
  isCommitUnknown?: boolean;
}

/** The code that a new template's database goes with. */
export async function fetchSource(
  { gitCache, pins }: { gitCache: GitCache; pins: PinResolver },
  request: SourceRequest,
  job: Job,
): Promise<ReleaseSource> {
  const main = await fetchRepository(gitCache, request, job);
  return { ...main, extras: await pins.resolve(main.code, [], request.extras, job) };
}

async function fetchRepository(
  gitCache: GitCache,
  { repoUrl, branch, code, isCommitUnknown }: SourceRequest,
  job: Job,
): Promise<Omit<ReleaseSource, "extras">> {
  if (code) return { branch: branch ?? "", code };
  if (branch && !repoUrl) throw new UsageError("A branch needs a repository. Pass repo_url too.");
  if (!repoUrl) return { branch: "", code: NO_CODE };
  if (isCommitUnknown) return { branch: "", code: { ...NO_CODE, origin: await gitCache.registerUrl(repoUrl) } };
  return job.step("Fetch the branch", async () => {
    const url = await gitCache.registerUrl(repoUrl);
    const chosen = branch ?? (await gitCache.branches(url)).defaultBranch;
    if (!chosen) throw new NotFoundError(`${url} has no default branch. Pass one as branch.`);
    return { branch: chosen, code: await gitCache.fetchBranch(url, chosen, job) };
  });
}
