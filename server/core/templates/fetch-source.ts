import { BranchyardError } from "../../support/errors.ts";
import { NO_CODE, type Source } from "../code/code-version.ts";
import type { PinRequest, Pins } from "../code/extra-addons/pin-resolver.ts";
import type { Repositories } from "../code/git-cache.ts";
import type { Job } from "../jobs/job.ts";

export interface SourceRequest {
  repoUrl?: string;
  branch?: string;
  extras: PinRequest[];
}

/** The code that a new template's database goes with. */
export async function fetchSource(
  { repositories, pins }: { repositories: Repositories; pins: Pins },
  { repoUrl, branch, extras }: SourceRequest,
  job: Job,
): Promise<Source> {
  if (branch && !repoUrl) throw new BranchyardError("UsageError", "A branch needs a repository. Pass repo_url too.");
  const main = !repoUrl
    ? { branch: "", code: NO_CODE }
    : await job.step("Fetch the branch", async () => {
        const url = await repositories.admit(repoUrl);
        const chosen = branch ?? (await repositories.branches(url)).defaultBranch;
        if (!chosen) throw new BranchyardError("NotFoundError", `${url} has no default branch. Pass one as branch.`);
        return { branch: chosen, code: await repositories.fetchBranch(url, chosen, job) };
      });
  return { ...main, extras: await pins.resolve(main.code, [], extras, job) };
}
