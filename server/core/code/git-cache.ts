import { readdir, rm } from "node:fs/promises";
import { basename, join } from "node:path";
import { type GitLogin, parseRemote, remoteIdentity } from "../../drivers/git/address.ts";
import { ObjectStore } from "../../drivers/git/object-store.ts";
import { Remote } from "../../drivers/git/remote.ts";
import { Locks } from "../../support/async.ts";
import { memo } from "../../support/collections.ts";
import { hasCode, ignoreMissing, NotFoundError } from "../../support/errors.ts";
import { digest } from "../../support/ids.ts";
import { didYouMean } from "../../support/suggest.ts";
import type { Tree } from "../../support/tree.ts";
import type { Job } from "../jobs/job.ts";
import { checkBranchName } from "./branch-name.ts";
import type { CodeVersion, ReleaseSource } from "./code-version.ts";
import { withDoodbaRepos } from "./doodba-repos.ts";
import { type ExactCode, type ExactRequest, exactCode } from "./exact-code.ts";
import { FetchContext } from "./fetch-context.ts";
import { Fetcher } from "./fetcher.ts";
import type { GitLogins } from "./git-logins.ts";
import { withSubmodules } from "./submodules.ts";

const RECENT_HISTORY = 50;

/** One shallow cache per repository, shared by all that use it. */
export class GitCache {
  private readonly stores = new Map<string, Promise<ObjectStore>>();
  private readonly fetching = new Locks();

  constructor(
    private readonly directory: string,
    private readonly logins: GitLogins,
    private readonly usesOwnersKeys: boolean,
    /** The address that a repository has today, which differs once it was renamed. */
    private readonly currentUrlOf: (url: string) => Promise<string> = async (url) => url,
  ) {}

  /** Checks an address and returns it without secrets. A login, given or in the address, is tried and then kept. */
  async registerUrl(given: string, login?: GitLogin): Promise<string> {
    const { url, login: embedded } = parseRemote(given);
    const candidate = login ?? embedded;
    if (!candidate) return url;
    await (await this.remote(url, candidate)).branches();
    await this.logins.save(url, candidate);
    return url;
  }

  store(origin: string): Promise<ObjectStore> {
    return this.open(`${digest(remoteIdentity(origin), 20)}.git`);
  }

  async tree({ origin, tree }: Pick<CodeVersion, "origin" | "tree">): Promise<Tree> {
    return (await this.store(origin)).tree(tree);
  }

  async branches(url: string): Promise<{ tips: Map<string, string>; defaultBranch: string | undefined }> {
    return (await this.remote(url)).branches();
  }

  async refs(url: string, patterns: string[]): Promise<Map<string, string>> {
    return (await this.remote(url)).refs(patterns);
  }

  /** `previous` is the code that this will replace. Parts that cannot be fetched now are taken from it. */
  async fetchBranch(url: string, branch: string, job: Job, previous?: CodeVersion): Promise<CodeVersion> {
    checkBranchName(branch);
    // A hash, because `a` and `a/b` cannot both be refs, nor `a` and `A` on some disks.
    const ref = `refs/tips/${digest(branch, 20)}`;
    return this.exclusively(url, async (store) => {
      try {
        await (await this.remote(url)).fetch(store.gitDir, [`+refs/heads/${branch}:${ref}`], 1);
      } catch (error) {
        if (!hasCode(error, "NotFoundError")) throw error;
        const hint = didYouMean(branch, [...(await this.branches(url)).tips.keys()]);
        throw new NotFoundError(`${url} has no branch "${branch}".${hint} Push the branch first, or check its name.`);
      }
      return this.codeAt(store, url, await store.line(["rev-parse", ref]), job, previous);
    });
  }

  fetchCommit(url: string, commit: string, job: Job, previous?: CodeVersion): Promise<CodeVersion> {
    return this.exclusively(url, async (store) =>
      this.codeAt(store, url, await this.fetcher(store).commit(parseRemote(url), commit), job, previous),
    );
  }

  /** Works like `fetchCommit`, but names every commit that went into the code, and can be held to them. */
  fetchExactly(request: ExactRequest, job: Job): Promise<ExactCode> {
    return this.exclusively(request.origin, (store) =>
      exactCode(new FetchContext(this.fetcher(store), job, request.served, request.root), request),
    );
  }

  /** How many commits the branch has beyond one. `more` means at least that many, or a rewritten history. */
  countBehind(url: string, branch: string, commit: string): Promise<{ behind: number; more: boolean }> {
    const ref = `refs/recent/${digest(branch, 20)}`;
    return this.exclusively(url, async (store) => {
      await (await this.remote(url)).fetch(store.gitDir, [`+refs/heads/${branch}:${ref}`], RECENT_HISTORY + 1);
      const recent = (await store.line(["rev-list", ref])).split("\n");
      if (recent.includes(commit))
        return { behind: Number(await store.line(["rev-list", "--count", ref, `^${commit}`])), more: false };
      return { behind: recent.length > RECENT_HISTORY ? RECENT_HISTORY : 1, more: true };
    });
  }

  /** Every cache's folder. One that holds nothing for anyone is not `used`. */
  async caches(): Promise<{ path: string; used: boolean }[]> {
    const stores = await Promise.all((await this.cacheNames()).map((name) => this.open(name)));
    return Promise.all(
      stores.map(async (store) => ({
        path: store.gitDir,
        used: (await store.line(["for-each-ref", "--count=1", "refs/kept"])) !== "",
      })),
    );
  }

  removeCache(path: string): Promise<void> {
    return this.fetching.hold(path, async () => {
      await rm(path, { recursive: true, force: true });
      this.stores.delete(basename(path));
    });
  }

  /** Keeps the source readable, whatever happens to its branches, until the holder is released. */
  async retain(holder: string, { code, extras }: Pick<ReleaseSource, "code" | "extras">): Promise<void> {
    for (const { origin, committed, tree } of [code, ...extras.map((extra) => extra.code)]) {
      await (await this.store(origin)).keep(holder, [committed, tree]);
    }
  }

  async release(holder: string): Promise<void> {
    for (const name of await this.cacheNames()) await (await this.open(name)).release(holder);
  }

  private async cacheNames(): Promise<string[]> {
    return (await readdir(this.directory).catch(ignoreMissing)) ?? [];
  }

  private open(name: string): Promise<ObjectStore> {
    const store = memo(this.stores, name, () => ObjectStore.open(join(this.directory, name)));
    store.catch(() => this.stores.delete(name));
    return store;
  }

  /** Gives the work a cache that nothing else fetches into or removes meanwhile. */
  async exclusively<T>(url: string, work: (store: ObjectStore) => Promise<T>): Promise<T> {
    const store = await this.store(url);
    return this.fetching.hold(store.gitDir, () => work(store));
  }

  private async remote(url: string, login?: GitLogin): Promise<Remote> {
    const current = await this.currentUrlOf(url);
    return new Remote(current, login ?? (await this.logins.find(current, url)), this.usesOwnersKeys);
  }

  private fetcher(store: ObjectStore): Fetcher {
    return new Fetcher(store, ({ url, login }) => this.remote(url, login));
  }

  private async codeAt(
    store: ObjectStore,
    url: string,
    commit: string,
    job: Job,
    previous?: CodeVersion,
  ): Promise<CodeVersion> {
    const context = new FetchContext(this.fetcher(store), job, previous?.committed);
    const tree = await withDoodbaRepos(context, url, await withSubmodules(context, parseRemote(url), commit));
    return { origin: url, commit, subject: (await store.commit(commit)).subject, committed: tree, tree };
  }
}
