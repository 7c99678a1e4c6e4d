import { realpath } from "node:fs/promises";
import type { EnvironmentView } from "../server/core/environments/state/views.ts";
import { parseRemote, remoteIdentity } from "../server/drivers/git/address.ts";
import { LocalRepository } from "../server/drivers/git/local-repository.ts";
import { SETTINGS_FILE } from "../server/smart-pull/project/layout.ts";
import { hasCode, NotFoundError, UsageError } from "../server/support/errors.ts";
import { plural } from "../server/support/text.ts";
import { Client } from "./client.ts";

export interface CurrentCheckout {
  repository: LocalRepository;
  root: string;
  branch: string | undefined;
  /** That, and the names that it had before. */
  branchNames: string[];
  /** This is the remote's URL, or the folder's path if there is no remote. */
  repoUrl: string;
  hasRemote: boolean;
  /** The main working tree comes first. */
  worktrees: { path: string; branch: string | undefined }[];
  /** Tells whether a URL or path refers to this repository. */
  matchesUrl(url: string | null): boolean;
}

export async function currentCheckout(): Promise<CurrentCheckout | undefined> {
  const repository = await LocalRepository.find(process.cwd());
  if (!repository) return undefined;
  const [root, branchNames, remote, worktrees] = await Promise.all([
    realpath(repository.root),
    repository.branchNames(),
    repository.remoteUrl(),
    repository.worktrees(),
  ]);
  const repoUrl = remote ?? root;
  const identities = [root, parseRemote(repoUrl).url, ...worktrees.map(({ path }) => path)].map(remoteIdentity);
  return {
    repository,
    root,
    branch: branchNames[0],
    branchNames,
    repoUrl,
    hasRemote: remote !== undefined,
    worktrees,
    matchesUrl: (url) => url !== null && identities.includes(remoteIdentity(url)),
  };
}

/** The top of the checkout, or else the current folder. */
export async function projectFolder(): Promise<string> {
  return realpath((await LocalRepository.find(process.cwd()))?.root ?? process.cwd());
}

/** Warns about local commits and edits that an environment does not have. Returns whether there are any. */
export async function warnIfBehindCheckout(inferred: InferredEnvironment | undefined): Promise<boolean> {
  const { local_path, commit } = inferred?.environment ?? {};
  if (!inferred?.checkout || !commit || local_path) return false;
  const { repository, branch, hasRemote } = inferred.checkout;
  const [{ commits, edited }, hasNewSettings, head, pushed] = await Promise.all([
    repository.changesSince(commit),
    repository.isUntracked(SETTINGS_FILE),
    repository.commitOf("HEAD"),
    repository.remoteName().then((remote) => repository.commitOf(`refs/remotes/${remote}/${branch}`)),
  ]);
  const advice = hasRemote && head !== pushed ? "Push, then run `branchyard pull`." : "Run `branchyard pull`.";
  if (commits > 0) console.error(`Warning: This checkout is ${plural(commits, "commit")} ahead. ${advice}`);
  const otherWay = Client.isRemote ? "" : ", or use `branchyard up --local`";
  if (edited || hasNewSettings)
    console.error(`Warning: Uncommitted edits are not served. Commit and push them${otherWay}.`);
  return commits > 0 || edited || hasNewSettings;
}

export async function listEnvironments(client: Client): Promise<EnvironmentView[]> {
  return (await client.call<{ environments: EnvironmentView[] }>("list_environments", {})).result.environments;
}

export async function environmentName(client: Client, given: string | undefined): Promise<string> {
  return given || (await inferEnvironment(client)).environment.env_name;
}

/** A command's arguments. Those that were left out are undefined. */
export type Words = (string | undefined)[];

/** Splits a command's words into its environment and the rest. The first is a name only if an environment has it. */
export async function splitEnvironment(
  client: Client,
  given: Words,
  { least = 0, most = Number.POSITIVE_INFINITY } = {},
): Promise<{ env_name: string; rest: string[]; inferred?: InferredEnvironment }> {
  const words = given.filter((word) => word !== undefined);
  const [first = "", ...rest] = words;
  // A key may lack the right to list, and then names its environment.
  const all = await listEnvironments(client).catch((error: unknown) => {
    if (words.length <= least || !hasCode(error, "ForbiddenError")) throw error;
  });
  if (!all || words.length > most || (words.length > least && all.some(({ env_name }) => env_name === first)))
    return { env_name: first, rest };
  const inferred = await inferEnvironment(client, all).catch(async (error: unknown) => {
    // Outside a checkout it was most likely meant as one, and the service suggests the right name.
    if (words.length < 2 || (await currentCheckout())) throw error;
  });
  return inferred ? { env_name: inferred.environment.env_name, rest: words, inferred } : { env_name: first, rest };
}

export interface InferredEnvironment {
  environment: EnvironmentView;
  /** Undefined in a folder that Git does not know. */
  checkout: CurrentCheckout | undefined;
}

/** Finds the environment that serves the current folder or its branch. */
export async function inferEnvironment(client: Client, known?: EnvironmentView[]): Promise<InferredEnvironment> {
  const [checkout, all] = await Promise.all([currentCheckout(), known ?? listEnvironments(client)]);
  const folder = checkout?.root ?? (await realpath(process.cwd()));
  const local = all.filter(
    ({ local_path: path }) => path === folder || (!checkout && path && folder.startsWith(`${path}/`)),
  );
  const isOnBranch = ({ git_branch }: EnvironmentView): boolean => git_branch === checkout?.branch;
  const candidates =
    [
      local.filter(isOnBranch),
      all.filter((each) => isOnBranch(each) && checkout?.matchesUrl(each.repo_url)),
      local.filter(({ git_branch }) => checkout?.branchNames.includes(git_branch)),
      local.filter(({ only_branch }) => !only_branch),
    ].find((group) => group.length > 0) ?? [];
  const found =
    candidates.length === 1 ? candidates[0] : candidates.find(({ env_name }) => env_name === checkout?.branch);
  if (found) return { environment: found, checkout };
  if (candidates.length > 1)
    throw new UsageError(
      `Several environments fit: ${candidates.map(({ env_name }) => env_name).join(", ")}. Name one.`,
    );
  if (!checkout)
    throw new UsageError("Name an environment, or run this inside a checkout. `branchyard ls` lists them.");
  throw new NotFoundError(
    `No environment serves ${checkout.branch ?? "this commit"} of this repository. Run \`branchyard up\`, or name one.`,
  );
}
