import { existsSync } from "node:fs";
import { join } from "node:path";
import { runGit, tryGit } from "./plumbing.ts";

/** Git keeps these files in its folder until the operation is finished or aborted. */
const OPERATIONS: Record<string, string> = {
  "rebase-merge": "rebase",
  "rebase-apply/applying": "patch series",
  "rebase-apply": "rebase",
  MERGE_HEAD: "merge",
  CHERRY_PICK_HEAD: "cherry-pick",
  REVERT_HEAD: "revert",
  BISECT_LOG: "bisect",
};
const LOCKS = ["index.lock", "HEAD.lock"];

/** What a working tree has checked out. */
export interface HeadState {
  /** Undefined when HEAD is detached. */
  branch: string | undefined;
  commit: string | undefined;
  /** The operation in progress, such as "rebase". */
  operation: string | undefined;
}

/** Returns the repository's Git folder, which is not `.git` in a linked worktree. */
export async function gitFolderOf(root: string): Promise<string> {
  return String(await runGit(["-C", root, "rev-parse", "--absolute-git-dir"])).trim();
}

export async function readHeadState(root: string, gitFolder: string): Promise<HeadState> {
  const [branch, commit] = await Promise.all([
    tryGit(root, ["branch", "--show-current"]),
    tryGit(root, ["rev-parse", "--verify", "HEAD"]),
  ]);
  const operation = Object.entries(OPERATIONS).find(([name]) => existsSync(join(gitFolder, name)))?.[1];
  return { branch, commit, operation };
}

/** Git writes another branch's files before it moves HEAD, and holds a lock meanwhile. */
export function heldLock(gitFolder: string): string | undefined {
  return LOCKS.map((name) => join(gitFolder, name)).find((path) => existsSync(path));
}
