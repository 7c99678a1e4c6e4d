import { join } from "node:path";
import { importFiles } from "../../../drivers/git/import-files.ts";
import type { ObjectStore } from "../../../drivers/git/object-store.ts";
import { messageOf, NotFoundError } from "../../../support/errors.ts";
import { digest } from "../../../support/ids.ts";
import type { Job } from "../../jobs/job.ts";
import type { CodeVersion } from "../code-version.ts";
import type { GitCache } from "../git-cache.ts";
import { openAddonFiles } from "./addon-files.ts";

/** What a pin shows in place of a branch. */
export const IMPORTED_BRANCH = "imported";
const ORIGIN = "imported addons";
const LATEST = "refs/imported/latest";

/** Extra addons from a folder or an archive. Each content that was read is a commit in a Git cache. */
export class ImportedAddons {
  constructor(private readonly gitCache: GitCache) {}

  /** Reads the path, unless nothing in it has changed. */
  read(name: string, path: string, job: Job): Promise<CodeVersion> {
    return this.gitCache.exclusively(originOf(name), async (store) => {
      const source = await openAddonFiles(path);
      const ref = `refs/imported/stamps/${source.stamp}`;
      const commit =
        (await store.resolve(ref)) ??
        (await source.read(join(store.gitDir, "unpacked"), job.warn, (files) => importFiles(store, ref, files)));
      await store.setRef(LATEST, commit);
      await store.keep(holderOf(name), [commit]);
      return codeOf(store, name, commit);
    });
  }

  /** A commit that was read before, or else what the path holds now. A download may well have been deleted since. */
  async find(name: string, path: string, commit: string | undefined, job: Job): Promise<CodeVersion> {
    const store = await this.gitCache.store(originOf(name));
    if (commit) {
      const known = await store.resolve(`${commit}^{commit}`);
      if (known) return codeOf(store, name, known);
      throw new NotFoundError(`"${name}" never had the commit ${commit} here. Leave the commit out.`);
    }
    return this.read(name, path, job).catch(async (error: unknown) => {
      const latest = await store.resolve(LATEST);
      if (!latest) throw error;
      job.warn(`"${name}" is used as it was last read. ${messageOf(error)}`);
      return codeOf(store, name, latest);
    });
  }

  /** Lets `clean_up` remove the cache, once nothing is pinned to it. */
  async release(name: string): Promise<void> {
    await this.gitCache.release(holderOf(name));
  }
}

export function isImported({ origin }: CodeVersion): boolean {
  return origin.startsWith(ORIGIN);
}

/** By name and not by path, so that a newer download joins the older ones. */
function originOf(name: string): string {
  return `${ORIGIN} (${name})`;
}

function holderOf(name: string): string {
  return `extra-${digest(name, 20)}`;
}

async function codeOf(store: ObjectStore, name: string, commit: string): Promise<CodeVersion> {
  const { tree, subject } = await store.commit(commit);
  return { origin: originOf(name), commit, subject, committed: tree, tree };
}
