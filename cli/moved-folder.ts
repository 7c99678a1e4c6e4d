import { existsSync } from "node:fs";
import type { EnvironmentView } from "../server/core/environments/state/views.ts";
import { Client } from "./client.ts";
import type { CurrentCheckout } from "./current-checkout.ts";

/**
 * If the branch's environment serves a folder that was moved here, or another worktree that the branch has left, this
 * points it at the checkout. Returns the environments as they are afterwards.
 */
export async function followMovedFolder(
  client: Client,
  all: EnvironmentView[],
  checkout: CurrentCheckout,
): Promise<EnvironmentView[]> {
  const { root, repository, branchNames, matchesUrl } = checkout;
  const onBranch = all.filter(({ local_path, git_branch }) => local_path && branchNames.includes(git_branch));
  if (Client.isRemote || onBranch.some(({ local_path }) => local_path === root)) return all;
  // Another project may have a branch of the same name, but not the same commit.
  const belongsHere = async ({ local_path, only_branch, commit }: EnvironmentView): Promise<boolean> =>
    existsSync(local_path ?? "")
      ? Boolean(only_branch) && matchesUrl(local_path)
      : Boolean(commit && (await repository.commitOf(commit)));
  const moved = onBranch[(await Promise.all(onBranch.map(belongsHere))).indexOf(true)];
  if (!moved) return all;
  console.error(`${moved.env_name} served ${moved.local_path}. It keeps its data, and now serves this folder.`);
  const args = { env_name: moved.env_name, local_path: root };
  const { result } = await client.call<EnvironmentView>("update_environment", args);
  return all.map((each) => (each === moved ? result : each));
}
