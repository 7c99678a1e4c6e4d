import pLimit from "p-limit";
import type { RemoteAddress } from "../../drivers/git/address.ts";
import type { ObjectStore } from "../../drivers/git/object-store.ts";
import { type Remote, WHOLE_HISTORY } from "../../drivers/git/remote.ts";
import { memo } from "../../support/collections.ts";
import { NotFoundError } from "../../support/errors.ts";
import { digest } from "../../support/ids.ts";
import { checkBranchName } from "./branch-name.ts";

const PARALLEL_LOOKUPS = 8;
const COMMIT_ID = /^[0-9a-f]{7,40}$/;
const FULL_COMMIT_ID = /^[0-9a-f]{40}$/;

/** A fetched commit, and the way to more of its history. */
export interface Tip {
  commit: string;
  deepen(depth: number): Promise<void>;
}

/** Fetches commits of any repository into one cache, which its caller has locked. */
export class Fetcher {
  private readonly lookups = new Map<string, Promise<[string, string] | undefined>>();
  private readonly limit = pLimit(PARALLEL_LOOKUPS);

  constructor(
    readonly store: ObjectStore,
    readonly remote: (address: RemoteAddress) => Promise<Remote>,
  ) {}

  async commit(address: RemoteAddress, commit: string): Promise<string> {
    return (await this.store.resolve(`refs/commits/${commit}`)) ?? this.fetchCommit(address, commit, 1);
  }

  /** A branch, a tag, a commit or a ref such as refs/pull/7/head. It is fetched only if it moved. */
  async revision(address: RemoteAddress, name: string): Promise<Tip> {
    const found = await this.lookUp(address, name);
    if (!found) {
      if (!COMMIT_ID.test(name)) throw new NotFoundError(`${address.url} has no branch, tag or ref "${name}".`);
      const commit = await this.commit(address, name);
      return { commit, deepen: async (depth) => void (await this.fetchCommit(address, commit, depth)) };
    }
    const [remoteRef, latest] = found;
    const ref = `refs/followed/${digest(`${address.url} ${remoteRef}`, 20)}`;
    const deepen = async (depth: number): Promise<void> =>
      (await this.remote(address)).fetch(this.store.gitDir, [`+${remoteRef}:${ref}`], depth);
    if ((await this.store.resolve(`${ref}^{commit}`)) === latest) return { commit: latest, deepen };
    await deepen(1);
    return { commit: await this.store.line(["rev-parse", `${ref}^{commit}`]), deepen };
  }

  /** The remote's ref for a name, and its commit. Fetches into one cache take turns, but these can run ahead of them. */
  lookUp(address: RemoteAddress, name: string): Promise<[string, string] | undefined> {
    return memo(this.lookups, `${address.url} ${name}`, () => this.limit(() => this.resolveOnRemote(address, name)));
  }

  private async resolveOnRemote(address: RemoteAddress, name: string): Promise<[string, string] | undefined> {
    checkBranchName(name);
    if (FULL_COMMIT_ID.test(name)) return undefined;
    if (COMMIT_ID.test(name) && (await this.store.resolve(`refs/commits/${name}`))) return undefined;
    const candidates = /^(HEAD$|refs\/)/.test(name)
      ? [name]
      : [`refs/heads/${name}`, `refs/tags/${name}`, ...(name.includes("/") ? [`refs/${name}`] : [])];
    const refs = await (await this.remote(address)).refs(candidates.flatMap((ref) => [ref, `${ref}^{}`]));
    return candidates.map((ref): [string, string] => [ref, refs.get(ref) ?? ""]).find(([, commit]) => commit);
  }

  /** Not every server gives out a commit by its id, and none by a shortened one; then all history comes. */
  private async fetchCommit(address: RemoteAddress, commit: string, depth: number): Promise<string> {
    const { store } = this;
    const ref = `refs/commits/${commit}`;
    const remote = await this.remote(address);
    const byId =
      FULL_COMMIT_ID.test(commit) &&
      (await remote.fetch(store.gitDir, [`${commit}:${ref}`], depth).then(
        () => true,
        () => false,
      ));
    if (byId) return commit;
    const prefix = digest(address.url, 12);
    const everything = [`+refs/heads/*:refs/history/${prefix}/*`, `+refs/tags/*:refs/history/${prefix}-tags/*`];
    await remote.fetch(store.gitDir, everything, WHOLE_HISTORY);
    const found = await store.resolve(`${commit}^{commit}`);
    if (!found) throw new NotFoundError(`${address.url} has no commit ${commit}. Push it, or name another.`);
    await store.setRef(ref, found);
    return found;
  }
}
