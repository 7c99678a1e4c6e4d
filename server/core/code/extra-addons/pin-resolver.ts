import { parseRemote } from "../../../drivers/git/address.ts";
import { type ProjectSettings, readProjectSettings } from "../../../smart-pull/project/project-settings.ts";
import { awaitAll } from "../../../support/async.ts";
import { ConflictError, ForbiddenError, InvalidFileError, UsageError } from "../../../support/errors.ts";
import type { Job } from "../../jobs/job.ts";
import type { CodeVersion, ExtraAddonsPin } from "../code-version.ts";
import type { GitCache } from "../git-cache.ts";
import type { ExtraRepo, ExtraRepos } from "./extra-repos.ts";
import { IMPORTED_BRANCH } from "./imported-addons.ts";

/** One `name[:branch][@commit]`. A folder or an archive needs no branch. The branch `none` removes the repository. */
export interface PinRequest {
  name: string;
  branch?: string;
  commit?: string;
}

type Declared = ProjectSettings["extra_addons"][number];

/** Decides which commit of each extra repository goes with some code. */
export class PinResolver {
  constructor(
    private readonly repos: ExtraRepos,
    private readonly gitCache: GitCache,
  ) {}

  /** Current pins stay, unless a request names them or their entry in the code's branchyard.toml changed. */
  async resolve(
    code: CodeVersion,
    current: ExtraAddonsPin[],
    requests: PinRequest[],
    job: Job,
  ): Promise<ExtraAddonsPin[]> {
    const settings = await readProjectSettings(await this.gitCache.tree(code));
    const names = new Set([...current, ...settings.extra_addons, ...requests].map(({ name }) => name));
    const pins = await awaitAll(
      ...[...names].map(async (name): Promise<ExtraAddonsPin | undefined> => {
        const pin = current.find((candidate) => candidate.name === name);
        const declared = settings.extra_addons.findLast((candidate) => candidate.name === name);
        const request = requests.findLast((candidate) => candidate.name === name);
        const declaration = declared && [declared.repo_url, declared.branch, declared.commit].join(" ");
        if (request?.branch === "none") {
          if (declared) throw new ConflictError(`branchyard.toml lists "${name}". Remove it there.`);
          return undefined;
        }
        const wanted = request ?? (declaration === pin?.declaration ? undefined : declared);
        if (!wanted) return declaration === pin?.declaration ? pin : undefined;
        const repo = await this.repoOf(name, declared, code);
        return { name, declaration, ...(await job.step(`Fetch ${name}`, () => this.fetch(repo, wanted, job))) };
      }),
    );
    return pins.filter((pin) => pin !== undefined);
  }

  private async fetch(
    repo: ExtraRepo,
    { branch, commit }: PinRequest,
    job: Job,
  ): Promise<{ branch: string; code: CodeVersion }> {
    const { name, repo_url: url } = repo;
    if (repo.imported) return { branch: IMPORTED_BRANCH, code: await this.repos.importedCode(repo, commit, job) };
    if (branch === undefined) {
      throw new UsageError(
        `"${name}" needs a branch, because it is a Git repository. Write ${name}:<branch>, or \`branch\` in branchyard.toml.`,
      );
    }
    const { gitCache } = this;
    return {
      branch,
      code: await (commit ? gitCache.fetchCommit(url, commit, job) : gitCache.fetchBranch(url, branch, job)),
    };
  }

  /** An address in branchyard.toml is only ever given to Git, so a branch cannot have a folder or an archive read. */
  private async repoOf(name: string, declared: Declared | undefined, code: CodeVersion): Promise<ExtraRepo> {
    if (!declared?.repo_url) return this.repos.require(name);
    const { url, local, login } = parseRemote(declared.repo_url);
    if (login)
      throw new InvalidFileError(
        `branchyard.toml: the address of "${name}" holds a token. Store that as \`branchyard call setup_repo_auth --help\` shows.`,
      );
    if (local && !parseRemote(code.origin).local) {
      throw new ForbiddenError(
        `branchyard.toml: "${name}" names a path on this machine. Add it as \`branchyard call add_extra_repo --help\` shows.`,
      );
    }
    return { name, repo_url: url };
  }
}
