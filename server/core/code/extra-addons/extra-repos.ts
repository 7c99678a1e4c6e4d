import { existsSync } from "node:fs";
import { join } from "node:path";
import { localPathOf, remoteIdentity } from "../../../drivers/git/address.ts";
import type { Collection } from "../../../drivers/store/collection.ts";
import { EXTRA_NAME } from "../../../smart-pull/project/project-settings.ts";
import { ConflictError, NotFoundError, UsageError } from "../../../support/errors.ts";
import { didYouMean } from "../../../support/suggest.ts";
import type { Job } from "../../jobs/job.ts";
import type { CodeVersion, ExtraAddonsPin } from "../code-version.ts";
import type { GitCache } from "../git-cache.ts";
import { ImportedAddons } from "./imported-addons.ts";

export interface ExtraRepo {
  name: string;
  repo_url: string;
  /** Set when `repo_url` is the path of a plain folder or an archive. */
  imported?: true;
}

/** An environment or template that is pinned to an extra repository. */
export interface ExtraUse {
  user: string;
  pin: ExtraAddonsPin;
}

interface PinUse {
  user: string;
  branch: string;
  commit: string | null;
}

/** The team's named repositories of shared addons. */
export class ExtraRepos {
  private readonly imports: ImportedAddons;

  constructor(
    private readonly records: Collection<ExtraRepo>,
    private readonly gitCache: GitCache,
    private readonly uses: () => Promise<ExtraUse[]>,
  ) {
    this.imports = new ImportedAddons(gitCache);
  }

  async require(name: string): Promise<ExtraRepo> {
    const repo = await this.records.get(name);
    if (repo) return repo;
    const hint = didYouMean(name, await this.records.list());
    throw new NotFoundError(
      `There is no extra repository "${name}".${hint} Give its repo_url under [[extra_addons]] in branchyard.toml, or add it as \`branchyard call add_extra_repo --help\` shows.`,
    );
  }

  async add(name: string, given: string, job: Job): Promise<ExtraRepo & { branches: string[] }> {
    if (!EXTRA_NAME.test(name)) {
      throw new UsageError("An extra repository's name has up to 63 letters, digits, dots, hyphens and underscores.");
    }
    const url = await this.gitCache.registerUrl(given);
    const path = await this.importablePath(url);
    const existing = await this.records.get(name);
    // A newer download has another name, and takes the older one's place.
    if (existing && remoteIdentity(existing.repo_url) !== remoteIdentity(url) && !(existing.imported && path)) {
      throw new ConflictError(`"${name}" already names ${existing.repo_url}. Choose another name, or delete that one.`);
    }
    const repo: ExtraRepo = path ? { name, repo_url: path, imported: true } : { name, repo_url: url };
    if (path) await job.step(`Read ${path}`, () => this.imports.read(name, path, job));
    const branches = path ? [] : [...(await this.gitCache.branches(url)).tips.keys()];
    await this.records.put(name, repo);
    return { ...repo, branches };
  }

  /** The code of a folder or an archive: a commit that was read before, or else the newest. */
  importedCode({ name, repo_url }: ExtraRepo, commit: string | undefined, job: Job): Promise<CodeVersion> {
    return this.imports.find(name, repo_url, commit, job);
  }

  async list(): Promise<(ExtraRepo & { pins: PinUse[] })[]> {
    const uses = await this.uses();
    return (await this.records.list()).map((repo) => ({ ...repo, pins: pinsOf(repo.name, uses) }));
  }

  /** Fetches the branches in use, or reads the folder or archive again. No pin moves. */
  async update(name: string, job: Job): Promise<ExtraRepo & { pins: (PinUse & { latest: string | null })[] }> {
    const repo = await this.require(name);
    const pins = pinsOf(name, await this.uses());
    if (repo.imported) {
      const { commit } = await job.step(`Read ${repo.repo_url}`, () => this.imports.read(name, repo.repo_url, job));
      return { ...repo, pins: pins.map((pin) => ({ ...pin, latest: commit })) };
    }
    const { tips } = await this.gitCache.branches(repo.repo_url);
    for (const branch of new Set(pins.map((pin) => pin.branch))) {
      if (tips.has(branch))
        await job.step(`Fetch ${branch}`, () => this.gitCache.fetchBranch(repo.repo_url, branch, job));
    }
    return { ...repo, pins: pins.map((pin) => ({ ...pin, latest: tips.get(pin.branch) ?? null })) };
  }

  async delete(name: string): Promise<void> {
    await this.require(name);
    const users = pinsOf(name, await this.uses()).map((pin) => pin.user);
    if (users.length > 0) throw new ConflictError(`"${name}" is in use by ${users.join(", ")}. Remove it there first.`);
    await this.records.delete(name);
    await this.imports.release(name);
  }

  /** The path, if it exists and Git does not take it for a repository. */
  private async importablePath(url: string): Promise<string | undefined> {
    const path = localPathOf(url);
    if (!path || !existsSync(path) || existsSync(join(path, ".git"))) return undefined;
    return this.gitCache.branches(url).then(
      () => undefined,
      () => path,
    );
  }
}

function pinsOf(name: string, uses: ExtraUse[]): PinUse[] {
  return uses
    .filter(({ pin }) => pin.name === name)
    .map(({ user, pin }) => ({ user, branch: pin.branch, commit: pin.code.commit }));
}
