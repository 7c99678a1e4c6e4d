import { ConflictError, ForbiddenError, hasCode, messageOf, NotFoundError } from "../../support/errors.ts";
import { redact } from "../../support/redact.ts";
import type { ExtraAddonsPin, ReleaseSource } from "../code/code-version.ts";
import type { ExactCode } from "../code/exact-code.ts";
import { isImported } from "../code/extra-addons/imported-addons.ts";
import type { PinResolver } from "../code/extra-addons/pin-resolver.ts";
import type { GitCache } from "../code/git-cache.ts";
import type { Environment } from "../environments/state/environment.ts";
import type { Job } from "../jobs/job.ts";
import { committedCode, placeOf } from "./committed-code.ts";
import type { ExportLock, LockedCode } from "./lock.ts";

/** The code of an export, in which every file comes from a commit. */
export interface ExactSource extends ReleaseSource {
  code: ExactCode;
  extras: (ExtraAddonsPin & { code: ExactCode })[];
}

interface Deps {
  gitCache: GitCache;
  pins: PinResolver;
}

export class ExportSources {
  constructor(private readonly deps: Deps) {}

  async served(environment: Environment, job: Job): Promise<ExactSource> {
    const { gitCache, pins } = this.deps;
    const { branch, extras: current } = environment.record.release;
    const code = await committedCode(environment, gitCache, job);
    const extras: ExactSource["extras"] = [];
    // A developer's newest commit may have changed the pins in branchyard.toml.
    for (const pin of environment.record.localPath ? await pins.resolve(code, current, [], job) : current) {
      const exact = await this.exactly(pin, undefined, job);
      if (exact.tree !== pin.code.committed)
        throw new ConflictError(
          `The commit of "${pin.name}" now gives other files than "${environment.name}" serves. Pin it again with update_environment.`,
        );
      extras.push({ ...pin, code: exact });
    }
    return { branch, code, extras };
  }

  /** No address in a lock is ever fetched. It only chooses commits, of repositories that the team can read anyway. */
  async locked(environment: Environment, lock: ExportLock, isOwner: boolean, job: Job): Promise<ExactSource> {
    const { gitCache, pins } = this.deps;
    const { name, record } = environment;
    const { commit, parts, branch } = lock.repository;
    if (record.localPath && !isOwner && commit !== record.release.code.commit)
      throw new ForbiddenError(
        `"${name}" serves a folder, whose other commits only the owner may read. Ask the owner.`,
      );
    const { origin, root, folder } = await placeOf(environment);
    const code = await gitCache.fetchExactly({ origin, root, folder, commit, parts }, job).catch((error: unknown) => {
      if (!hasCode(error, "NotFoundError")) throw error;
      throw new NotFoundError(`${messageOf(error)}\nA lock needs an environment of the repository that it came from.`);
    });
    checkTree("the repository", code, lock.repository);

    const requests = lock.extra_addons.map(({ name: extra, commit: at }) => ({ name: extra, branch: "", commit: at }));
    const found = await pins.resolve(code, [], requests, job);
    const unlisted = found.find((pin) => !requests.some((request) => request.name === pin.name));
    if (unlisted)
      throw new ConflictError(`The lock lacks "${unlisted.name}", which branchyard.toml lists. Export without it.`);
    const extras: ExactSource["extras"] = [];
    for (const locked of lock.extra_addons) {
      for (const pin of found.filter((each) => each.name === locked.name)) {
        const exact = await this.exactly(pin, locked, job);
        checkTree(`"${pin.name}"`, exact, locked);
        extras.push({ ...pin, branch: locked.branch, code: exact });
      }
    }
    return { branch, code, extras };
  }

  private async exactly({ code }: ExtraAddonsPin, locked: LockedCode | undefined, job: Job): Promise<ExactCode> {
    const commit = code.commit ?? "";
    if (isImported(code)) return { ...code, commit, parts: [] };
    const held = locked ? { parts: locked.parts } : { served: code.committed };
    return this.deps.gitCache.fetchExactly({ origin: code.origin, commit, ...held }, job);
  }
}

export function lockedCode(branch: string, code: ExactCode): LockedCode {
  const { origin, commit, tree, parts } = code;
  return {
    url: isImported(code) ? null : redact(origin),
    branch,
    commit,
    tree,
    parts: parts.map((part) => ({ ...part, url: redact(part.url) })),
  };
}

function checkTree(what: string, { tree, commit }: ExactCode, locked: LockedCode): void {
  if (tree === locked.tree) return;
  throw new ConflictError(
    `The commit ${commit.slice(0, 8)} of ${what} gives other files than the lock records. ` +
      "The lock was edited, or a Git LFS file or a submodule is out of reach. Correct that, or export without the lock.",
  );
}
