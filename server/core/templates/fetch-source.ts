import { NotFoundError, UsageError } from "../../support/errors.ts";
import { NO_CODE, type ReleaseSource } from "../code/code-version.ts";
import type { PinRequest, PinResolver } from "../code/extra-addons/pin-resolver.ts";
import type { GitCache } from "../code/git-cache.ts";
import type { Job } from "../jobs/job.ts";

export interface SourceRequest {
  repoUrl?: string;
  branch?: string;
  extras: PinRequest[];
}

/** The code that a new template's database goes with. */
export async function fetchSource(
  { gitCache, pins }: { gitCache: GitCache; pins: PinResolver },
  { repoUrl, branch, extras }: SourceRequest,
  job: Job,
): Promise<ReleaseSource> {
  if (branch && !repoUrl) throw new UsageError("A branch needs a repository. Pass repo_url too.");
  const main = !repoUrl
    ? { branch: "", code: NO_CODE }
    : await job.step("Fetch the branch", async () => {
        const url = await gitCache.registerUrl(repoUrl);
        const chosen = branch ?? (await gitCache.branches(url)).defaultBranch;
        if (!chosen) throw new NotFoundError(`${url} has no default branch. Pass one as branch.`);
        return { branch: chosen, code: await gitCache.fetchBranch(url, chosen, job) };
      });
  return { ...main, extras: await pins.resolve(main.code, [], extras, job) };
}
