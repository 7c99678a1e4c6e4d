import { LocalRepository } from "../../../drivers/git/local-repository.ts";
import { readProjectSettings } from "../../../smart-pull/project/project-settings.ts";
import { ConflictError } from "../../../support/errors.ts";
import type { CodeVersion } from "../../code/code-version.ts";
import type { PinRequest, PinResolver } from "../../code/extra-addons/pin-resolver.ts";
import type { GitCache } from "../../code/git-cache.ts";
import type { OdooImages } from "../../host/images/odoo-images.ts";
import type { Release } from "../../instances/release-resolver.ts";
import type { Job } from "../../jobs/job.ts";
import type { Environment } from "../state/environment.ts";

interface Deps {
  gitCache: GitCache;
  pins: PinResolver;
  images: OdooImages;
}

/** Works out the release that an environment goes to: its code, and the image and extra addons that go with that. */
export class TargetReleases {
  constructor(private readonly deps: Deps) {}

  /** Undefined for a developer's folder, which is served as it is. */
  async fetchTip({ record }: Environment, branch: string, job: Job): Promise<CodeVersion | undefined> {
    const { gitCache } = this.deps;
    const { release, preview, localPath } = record;
    if (localPath) return undefined;
    return job.step("Fetch the branch", () =>
      preview?.commit && branch === release.branch
        ? gitCache.fetchCommit(release.code.origin, preview.commit, job, release.code)
        : gitCache.fetchBranch(release.code.origin, branch, job, release.code),
    );
  }

  /** The image follows branchyard.toml when that line changes, so one that was chosen by hand stays until then. */
  async releaseFor(environment: Environment, next: { branch?: string; code: CodeVersion }, job: Job): Promise<Release> {
    const { release, preview, localPath } = environment.record;
    const followsFolder = localPath && !(await environment.isFolderElsewhere());
    const inFolder = followsFolder && (await (await LocalRepository.find(localPath))?.branch());
    const pinnedIn = async (code: CodeVersion): Promise<string | undefined> =>
      (await readProjectSettings(await this.deps.gitCache.tree(code))).image;
    const pinned = preview?.commit ? undefined : await pinnedIn(next.code);
    const moves = pinned && pinned !== (await pinnedIn(release.code));
    const image = moves ? await this.compatibleImage(environment, pinned, job) : release.image;
    return this.withPins({ ...release, ...next, branch: inFolder || (next.branch ?? release.branch), image }, [], job);
  }

  async withPins(release: Release, requests: PinRequest[], job: Job): Promise<Release> {
    return { ...release, extras: await this.deps.pins.resolve(release.code, release.extras, requests, job) };
  }

  async compatibleImage({ instance }: Environment, reference: string, job: Job): Promise<string> {
    const { name, series } = await this.deps.images.ensure(reference, job);
    const [base] = await instance.query<{ version: string }>(
      "SELECT latest_version AS version FROM ir_module_module WHERE name = 'base'",
    );
    if (base?.version.startsWith(`${series}.`)) return name;
    throw new ConflictError(
      `${name} is Odoo ${series}, which cannot open this database (${base?.version}). Create a new environment for it.`,
    );
  }
}
