import { expect, test } from "vitest";
import { WatchedBranch } from "../../../cli/watched-branch.ts";
import { gitFolderOf, readHeadState } from "../../../server/drivers/git/head-state.ts";
import { Repo, scratchFolder } from "../../support/repo.ts";

const headOf = async ({ path }: Repo) => readHeadState(path, await gitFolderOf(path));

/** A linked worktree on "work", whose one file conflicts with that of "other". */
async function setUp() {
  const origin = Repo.create({ a: "1" }).fork("other", { a: "2" });
  const repo = new Repo(scratchFolder());
  origin.git("worktree", "add", "-b", "work", repo.path, "HEAD~");
  origin.git("switch", "--detach");
  repo.commit({ a: "3" });
  return { repo, watched: new WatchedBranch("shop", { git_branch: "work", commit: repo.head }, await headOf(repo)) };
}

test.each([
  ["switch other", "switch work", "on other, and shop follows work"],
  ["switch -c new", "switch work", "on new"],
  ["switch --detach HEAD~", "switch work", "on commit"],
  ["merge other", "merge --abort", "a merge"],
  ["rebase other", "rebase --abort", "a rebase"],
  ["cherry-pick other", "cherry-pick --abort", "a cherry-pick"],
  ["bisect start", "bisect reset", "a bisect"],
])("git %s pauses until git %s", async (away, back, reason) => {
  const { repo, watched } = await setUp();
  const leave = () => repo.git(...away.split(" "));
  if (back.endsWith("--abort")) expect(leave).toThrow();
  else leave();
  expect(watched.allows(await headOf(repo))).toBe(false);
  expect(watched.pauseMessage(await headOf(repo))).toContain(reason);
  repo.git(...back.split(" "));
  repo.commit({ a: "4" });
  expect(watched.allows(await headOf(repo))).toBe(true);
});

test.each([
  ["other", "other"],
  ["--detach other", "work"],
])("after git switch %s, the user's pull accepts that code and no longer the old", async (target, git_branch) => {
  const { repo, watched } = await setUp();
  const old = await headOf(repo);
  repo.git("switch", ...target.split(" "));
  const head = await headOf(repo);
  watched.follow({ git_branch: "work", commit: old.commit }, head);
  expect(watched.allows(head)).toBe(false);
  watched.follow({ git_branch, commit: head.commit }, head);
  expect([watched.allows(head), watched.allows(old)]).toEqual([true, false]);
});

test("a watch that starts on another branch than the environment's is paused", async () => {
  const head = { branch: "other", commit: "b", operation: undefined };
  expect(new WatchedBranch("shop", { git_branch: "work", commit: "a" }, head).allows(head)).toBe(false);
});
