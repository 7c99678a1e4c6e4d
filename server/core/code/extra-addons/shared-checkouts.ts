import { existsSync } from "node:fs";
import { readdir, rename, rm } from "node:fs/promises";
import { basename, join } from "node:path";
import { WorkTree } from "../../../drivers/git/work-tree.ts";
import { Locks } from "../../../support/async.ts";
import { ignoreMissing } from "../../../support/errors.ts";
import type { CodeVersion } from "../code-version.ts";
import type { GitCache } from "../git-cache.ts";

/** One read-only folder per pinned tree, however many environments use it. */
export class SharedCheckouts {
  private readonly locks = new Locks();

  constructor(
    private readonly directory: string,
    private readonly gitCache: GitCache,
  ) {}

  async ensure({ origin, tree }: CodeVersion): Promise<string> {
    const folder = join(this.directory, tree);
    await this.locks.hold(tree, async () => {
      if (existsSync(folder)) return;
      const draft = `${folder}.draft`;
      const store = await this.gitCache.store(origin);
      await rm(draft, { recursive: true, force: true });
      await store.withScratchIndex(({ GIT_INDEX_FILE }) => new WorkTree(store, draft, GIT_INDEX_FILE).write(tree));
      await rename(draft, folder);
    });
    return folder;
  }

  /** Every folder, and whether some of the code needs it. */
  async list(needed: CodeVersion[]): Promise<{ path: string; used: boolean }[]> {
    const names = (await readdir(this.directory).catch(ignoreMissing)) ?? [];
    return names.map((name) => ({ path: join(this.directory, name), used: needed.some(({ tree }) => tree === name) }));
  }

  remove(path: string): Promise<void> {
    return this.locks.hold(basename(path), async () => {
      // A folder under its proper name is always whole.
      const doomed = `${path}.old`;
      await rm(doomed, { recursive: true, force: true });
      await rename(path, doomed);
      await rm(doomed, { recursive: true });
    });
  }
}
