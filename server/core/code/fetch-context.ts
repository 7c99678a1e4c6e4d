import { existsSync } from "node:fs";
import { join } from "node:path";
import type { RemoteAddress } from "../../drivers/git/address.ts";
import { EMPTY_TREE_ID, type ObjectStore } from "../../drivers/git/object-store.ts";
import type { Job } from "../jobs/job.ts";
import type { CodePart } from "./code-version.ts";
import type { Fetcher } from "./fetcher.ts";

/** What the fetching of submodules, Git LFS files and doodba repositories shares, for one commit. */
export class FetchContext {
  readonly store: ObjectStore;
  /** The submodules that were fetched. */
  readonly submodules: CodePart[] = [];

  constructor(
    readonly fetcher: Fetcher,
    readonly job: Job,
    /** The complete tree that the new one will replace. */
    readonly previousTree: string = EMPTY_TREE_ID,
    /** A developer's repository, whose clones of its submodules are asked before their remotes. */
    private readonly workingTree?: string,
  ) {
    this.store = fetcher.store;
  }

  /** The developer's clone of the submodule at a path, if there is one. */
  cloneAt(path: string): RemoteAddress | undefined {
    const url = this.workingTree && join(this.workingTree, path);
    return url && existsSync(join(url, ".git")) ? { url, local: true } : undefined;
  }

  /** The id of what the previous tree has at a path. */
  previous(path: string): Promise<string | undefined> {
    return this.store.resolve(`${this.previousTree}:${path}`);
  }

  /** Warns about what a file says, unless it said the same before. `tree` is the one that goes at `prefix`. */
  async warnOnce(message: string, tree: string, file: string, prefix = ""): Promise<void> {
    if ((await this.store.resolve(`${tree}:${file}`)) !== (await this.previous(prefix + file))) this.job.warn(message);
  }
}
