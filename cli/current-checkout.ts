import { realpath } from "node:fs/promises";
import type { EnvironmentView } from "../server/core/environments/state/views.ts";
import { parseRemote, remoteIdentity } from "../server/drivers/git/address.ts";
import { LocalRepository } from "../server/drivers/git/local-repository.ts";
import { SETTINGS_FILE } from "../server/smart-pull/project/layout.ts";
import { NotFoundError, UsageError } from "../server/support/errors.ts";
import { plural } from "../server/support/text.ts";
import type { Client } from "./client.ts";

export interface CurrentCheckout {
  repository: LocalRepository;
  root: string;
  branch: string | undefined;
  /** This is the remote's URL, or the folder's path if there is no remote. */
  repoUrl: string;
  /** Tells whether a URL or path refers to this repository. */
  matchesUrl(url: string | null): boolean;
}

export async function currentCheckout(): Promise<CurrentCheckout | undefined> {
  const repository = await LocalRepository.find(process.cwd());
  if (!repository) return undefined;
  const [root, branch, remote] = await Promise.all([
    realpath(repository.root),
    repository.branch(),
    repository.remoteUrl(),
  ]);
  const repoUrl = remote ?? root;
  const identities = [root, parseRemote(repoUrl).url].map(remoteIdentity);
  return {
    repository,
    root,
    branch,
    repoUrl,
    matchesUrl: (url) => url !== null && identities.includes(remoteIdentity(url)),
  };
}

/** Warns about local commits and edits that an environment on `commit` does not have. */
export async function warnOfUndeployedChanges(
  { repository }: CurrentCheckout,
  commit: string,
  advice: string,
): Promise<void> {
  const [{ commits, edited }, hasNewSettings] = await Promise.all([
    repository.changesSince(commit),
    repository.isUntracked(SETTINGS_FILE),
  ]);
  if (commits > 0) console.error(`Warning: This checkout is ${plural(commits, "commit")} ahead. ${advice}`);
  if (edited || hasNewSettings)
    console.error("Warning: Uncommitted edits are not served. Commit and push them, or use `branchyard up --watch`.");
}

export async function listEnvironments(client: Client): Promise<EnvironmentView[]> {
  return (await client.call<{ environments: EnvironmentView[] }>("list_environments", {})).result.environments;
}

export async function environmentName(client: Client, given: string | undefined): Promise<string> {
  return given || (await inferEnvironment(client)).environment.env_name;
}

/** Finds the environment that serves the current folder or its branch. */
export async function inferEnvironment(
  client: Client,
): Promise<{ environment: EnvironmentView; checkout: CurrentCheckout }> {
  const checkout = await currentCheckout();
  if (!checkout)
    throw new UsageError("Name an environment, or run this inside a checkout. `branchyard ls` lists them.");
  const all = await listEnvironments(client);
  const local = all.filter(({ local_path }) => local_path === checkout.root);
  const candidates =
    local.length > 0
      ? local
      : all.filter(({ git_branch, repo_url }) => git_branch === checkout.branch && checkout.matchesUrl(repo_url));
  const found =
    candidates.length === 1 ? candidates[0] : candidates.find(({ env_name }) => env_name === checkout.branch);
  if (found) return { environment: found, checkout };
  if (candidates.length > 1)
    throw new UsageError(
      `Several environments fit: ${candidates.map(({ env_name }) => env_name).join(", ")}. Name one.`,
    );
  throw new NotFoundError(
    `No environment serves ${checkout.branch ?? "this commit"} of this repository. Run \`branchyard up\`, or name one.`,
  );
}
