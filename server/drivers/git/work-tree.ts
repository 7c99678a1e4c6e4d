import { lutimes, mkdir, rm } from "node:fs/promises";
import { join } from "node:path";
import { Locks } from "../../support/async.ts";
import { containsOdoo } from "./local-modules.ts";
import type { ObjectStore } from "./object-store.ts";
import { decodePath, joinRecords, splitRecords } from "./plumbing.ts";

const YEAR_2001 = 1_000_000_000;
const indexLocks = new Locks();

/** A folder of files whose Git data is kept elsewhere, so that nothing in the folder can configure Git. */
export class WorkTree {
  constructor(
    private readonly store: ObjectStore,
    private readonly directory: string,
    private readonly index: string,
  ) {}

  /** Makes the folder match the tree. Files that were never captured or written are left alone. */
  write(tree: string): Promise<void> {
    return this.withIndexLock(async () => {
      await mkdir(this.directory, { recursive: true });
      await this.git(["read-tree", "--reset", "-u", tree]);
    });
  }

  /** Derives the modification time of each matching file from its content, so that it is the same in every checkout. */
  setMtimesFromContent(paths: RegExp): Promise<void> {
    return this.withIndexLock(async () => {
      for (const record of splitRecords(await this.git(["ls-files", "-z", "--stage"]))) {
        const [, hash = "", path = ""] = /^100\d+ (\w{7})\w+ 0\t(.*)$/s.exec(record) ?? [];
        if (!paths.test(path)) continue;
        const seconds = YEAR_2001 + Number.parseInt(hash, 16);
        const file = Buffer.concat([Buffer.from(`${this.directory}/`), Buffer.from(path, "latin1")]);
        await lutimes(file, seconds, seconds);
      }
      await this.git(["update-index", "-q", "--refresh"]);
    });
  }

  /** Records the folder as a tree, changing nothing in it. Ignored files are left out unless `tracked`. */
  capture(tracked: string[] = []): Promise<string> {
    return this.withIndexLock(async () => {
      const [changed, added] = await Promise.all([this.git(["ls-files", "-z", "--modified"]), this.untracked("")]);
      const paths = [...splitRecords(changed), ...added, ...tracked];
      if (paths.length > 0) {
        const update = ["update-index", "-z", "--add", "--remove", "--replace", "--stdin"];
        await this.git(update, joinRecords(paths)).catch(async () => {
          // A folder became a symlink, and Git will not look for the old files through it.
          await this.git(["update-index", "-z", "--force-remove", "--stdin"], changed);
          const visible = new Set(splitRecords(await this.git(["ls-files", "-z", "--others"])));
          const remaining = splitRecords(changed).filter((path) => visible.has(path));
          await this.git(update, joinRecords([...remaining, ...added, ...tracked]));
        });
      }
      return String(await this.git(["write-tree"])).trim();
    });
  }

  /** Lists untracked files. Git stops at a nested repository, so this descends into it without reading its settings. */
  private async untracked(prefix: string): Promise<string[]> {
    const cwd = join(this.directory, decodePath(prefix));
    // The image supplies Odoo.
    if (prefix && containsOdoo(cwd)) return [];
    const env = { GIT_WORK_TREE: cwd, GIT_INDEX_FILE: prefix ? `${this.index}-none` : this.index };
    const found = splitRecords(
      await this.store.run(["ls-files", "-z", "--others", "--exclude-standard"], { cwd, env }),
    );
    const paths: string[] = [];
    for (const path of found)
      paths.push(...(path.endsWith("/") ? await this.untracked(prefix + path) : [prefix + path]));
    return paths;
  }

  private withIndexLock<T>(work: () => Promise<T>): Promise<T> {
    return indexLocks.hold(this.index, () => rm(`${this.index}.lock`, { force: true }).then(work));
  }

  private git(args: string[], input?: Buffer): Promise<Buffer> {
    const env = { GIT_WORK_TREE: this.directory, GIT_INDEX_FILE: this.index };
    return this.store.run(args, { cwd: this.directory, env, input });
  }
}
