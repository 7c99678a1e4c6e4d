import { readdir, rm } from "node:fs/promises";
import { basename, join } from "node:path";
import { type GitLogin, parseRemote, remoteIdentity, submoduleRemote } from "../../drivers/git/address.ts";
import { ObjectStore } from "../../drivers/git/object-store.ts";
import { Remote } from "../../drivers/git/remote.ts";
import { graftSubmodules } from "../../drivers/git/submodules.ts";
import type { Tree } from "../../drivers/git/tree.ts";
import { Locks } from "../../support/async.ts";
import { BranchyardError, hasCode, ignoreMissing, messageOf } from "../../support/errors.ts";
import { digest } from "../../support/ids.ts";
import { didYouMean } from "../../support/suggest.ts";
import type { Job } from "../jobs/job.ts";
import { checkBranchName } from "./branch-name.ts";
import type { Code, Source } from "./code.ts";
import type { GitLogins } from "./git-logins.ts";

const WHOLE_HISTORY = 2 ** 31 - 1;
const RECENT_HISTORY = 50;
const MAX_SUBMODULE_DEPTH = 8;

/** One shallow cache per repository, shared by all that use it. */
export class Repositories {
  private readonly stores = new Map<string, Promise<ObjectStore>>();
  private readonly fetching = new Locks();

  constructor(
    private readonly directory: string,
    private readonly logins: GitLogins,
    private readonly usesOwnersKeys: boolean,
  ) {}

  /** Checks an address and returns it without secrets. A login, given or in the address, is tried and then kept. */
  async admit(given: string, login?: GitLogin): Promise<string> {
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

  async tree({ origin, tree }: Pick<Code, "origin" | "tree">): Promise<Tree> {
    return (await this.store(origin)).tree(tree);
  }

  async branches(url: string): Promise<{ tips: Map<string, string>; defaultBranch: string | undefined }> {
    return (await this.remote(url)).branches();
  }

  async refs(url: string, patterns: string[]): Promise<Map<string, string>> {
    return (await this.remote(url)).refs(patterns);
  }

  async fetchBranch(url: string, branch: string, job: Job): Promise<Code> {
    checkBranchName(branch);
    // A hash, because `a` and `a/b` cannot both be refs, nor `a` and `A` on some disks.
    const ref = `refs/tips/${digest(branch, 20)}`;
    return this.exclusively(url, async (store) => {
      try {
        await (await this.remote(url)).fetch(store.gitDir, [`+refs/heads/${branch}:${ref}`], 1);
      } catch (error) {
        if (!hasCode(error, "NotFoundError")) throw error;
        const hint = didYouMean(branch, [...(await this.branches(url)).tips.keys()]);
        throw new BranchyardError(
          "NotFoundError",
          `${url} has no branch "${branch}".${hint} Push the branch first, or check its name.`,
        );
      }
      return this.codeAt(store, url, await store.line(["rev-parse", ref]), job);
    });
  }

  fetchCommit(url: string, commit: string, job: Job): Promise<Code> {
    return this.exclusively(url, async (store) => this.codeAt(store, url, await this.obtain(store, url, commit), job));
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
  async keep(holder: string, { code, extras }: Pick<Source, "code" | "extras">): Promise<void> {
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
    const store = this.stores.get(name) ?? ObjectStore.open(join(this.directory, name));
    this.stores.set(name, store);
    store.catch(() => this.stores.delete(name));
    return store;
  }

  private async exclusively<T>(url: string, work: (store: ObjectStore) => Promise<T>): Promise<T> {
    const store = await this.store(url);
    return this.fetching.hold(store.gitDir, () => work(store));
  }

  private async remote(url: string, login?: GitLogin): Promise<Remote> {
    return new Remote(url, login ?? (await this.logins.find(url)), this.usesOwnersKeys);
  }

  private async codeAt(store: ObjectStore, url: string, commit: string, job: Job): Promise<Code> {
    const tree = await this.flatten(store, url, commit, job, 0);
    return { origin: url, commit, subject: (await store.commit(commit)).subject, committed: tree, tree };
  }

  private async flatten(store: ObjectStore, url: string, commit: string, job: Job, depth: number): Promise<string> {
    return graftSubmodules(store, (await store.commit(commit)).tree, async (submodule) => {
      if (!submodule.url || depth >= MAX_SUBMODULE_DEPTH) {
        job.warn(
          `Submodule ${submodule.path} was left empty: ${submodule.url ? "it is nested too deep" : ".gitmodules has no address for it"}.`,
        );
        return undefined;
      }
      try {
        const address = submoduleRemote(url, submodule.url);
        if (address.local && !parseRemote(url).local)
          throw new Error("A remote repository may not name a path on this machine.");
        await this.obtain(store, address.url, submodule.commit, address.login);
        return await this.flatten(store, address.url, submodule.commit, job, depth + 1);
      } catch (cause) {
        throw new BranchyardError("GitError", `Submodule ${submodule.path}: ${messageOf(cause)}`, { cause });
      }
    });
  }

  /** Not every server gives out a commit by its id, and none by a shortened one; then all history comes. */
  private async obtain(store: ObjectStore, url: string, commit: string, login?: GitLogin): Promise<string> {
    const ref = `refs/commits/${commit}`;
    const known = await store.resolve(ref);
    if (known) return known;
    const remote = await this.remote(url, login);
    const byId =
      commit.length === 40 &&
      (await remote.fetch(store.gitDir, [`${commit}:${ref}`], 1).then(
        () => true,
        () => false,
      ));
    if (byId) return commit;
    await remote.fetch(store.gitDir, [`+refs/heads/*:refs/history/${digest(url, 12)}/*`], WHOLE_HISTORY);
    const found = await store.resolve(`${commit}^{commit}`);
    if (!found) throw new BranchyardError("NotFoundError", `${url} has no commit ${commit}. Push it, or name another.`);
    await store.run(["update-ref", ref, found]);
    return found;
  }
}
