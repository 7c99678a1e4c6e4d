import { existsSync } from "node:fs";
import { readdir, rename, rm } from "node:fs/promises";
import { join } from "node:path";
import { WorkTree } from "../../drivers/git/work-tree.ts";
import { Locks } from "../../support/async.ts";
import { ignoreMissing } from "../../support/errors.ts";
import type { Code } from "../sources/code.ts";
import type { Repositories } from "../sources/repositories.ts";

/** One read-only folder per pinned tree, however many environments use it. */
export class SharedCheckouts {
  private readonly locks = new Locks();

  constructor(
    private readonly directory: string,
    private readonly repositories: Repositories,
  ) {}

  async ensure({ origin, tree }: Code): Promise<string> {
    const folder = join(this.directory, tree);
    await this.locks.hold(tree, async () => {
      if (existsSync(folder)) return;
      const draft = `${folder}.draft`;
      const store = await this.repositories.store(origin);
      await rm(draft, { recursive: true, force: true });
      await store.withScratchIndex(({ GIT_INDEX_FILE }) => new WorkTree(store, draft, GIT_INDEX_FILE).write(tree));
      await rename(draft, folder);
    });
    return folder;
  }

  /** Only call this while no job runs: one may be about to use a folder. */
  async removeAllBut(used: Code[]): Promise<void> {
    for (const name of (await readdir(this.directory).catch(ignoreMissing)) ?? []) {
      if (used.some(({ tree }) => tree === name)) continue;
      const folder = join(this.directory, name);
      await this.locks.hold(name, async () => {
        // A folder under its proper name is always whole.
        if (!name.includes(".")) await rename(folder, `${folder}.old`);
        await rm(name.includes(".") ? folder : `${folder}.old`, { recursive: true, force: true });
      });
    }
  }
}
