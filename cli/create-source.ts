import { readdir } from "node:fs/promises";
import { homedir } from "node:os";
import { basename, dirname, join } from "node:path";
import type { EnvironmentView } from "../server/core/environments/state/views.ts";
import type { TemplateView } from "../server/core/templates/template-store.ts";
import { LocalRepository } from "../server/drivers/git/local-repository.ts";
import { MANIFEST_NAMES } from "../server/smart-pull/project/modules.ts";
import { Client } from "./client.ts";
import type { CurrentCheckout } from "./current-checkout.ts";

/** The arguments of `create_environment` that say where its code and its data come from. */
export interface CreateSource {
  repo_url?: string;
  local_path?: string;
  only_branch?: boolean;
  default_templates?: string[];
  build_template?: boolean;
}

interface Wanted {
  branch: string;
  template?: unknown;
  /** The modules that the user named. */
  install?: unknown;
  /** The user asked for the folder's files. */
  local?: boolean;
}

/** A pushed branch comes from its remote. Any other comes from the folder that has it checked out. */
export async function chooseSource(client: Client, checkout: CurrentCheckout, wanted: Wanted): Promise<CreateSource> {
  const { repository, repoUrl, root, hasRemote, worktrees } = checkout;
  const { branch, template, install, local } = wanted;
  const templates = template ? {} : await templateArguments(client, checkout);
  const fromRemote = { ...templates, repo_url: repoUrl };
  if (Client.isRemote && !local) return fromRemote;

  const folder = branch === checkout.branch ? root : worktrees.find((each) => each.branch === branch)?.path;
  const fromFolder = { ...templates, local_path: folder, only_branch: true };
  if (local && folder) return fromFolder;
  const served = await repository.commitOf(
    hasRemote ? `refs/remotes/${await repository.remoteName()}/${branch}` : `refs/heads/${branch}`,
  );
  if (!served) {
    if (hasRemote && (await remoteHas(client, repoUrl, branch))) return fromRemote;
    if (folder) return fromFolder;
    return (await repository.commitOf(`refs/heads/${branch}`)) ? { ...templates, repo_url: root } : fromRemote;
  }
  if (!folder) return fromRemote;
  // A repository with no remote stands in for one, if its user has set up its data.
  const isSetUp = template || install || templates.default_templates?.length || (await namesTemplate(folder));
  return (hasRemote || isSetUp) && !(await hasNewModules(folder, served)) ? fromRemote : fromFolder;
}

/** This repository's templates, newest first, and then the one named "default". The service finds those that it built. */
export async function templateArguments(
  client: Client,
  project: Pick<CurrentCheckout, "matchesUrl"> | undefined,
): Promise<CreateSource> {
  const templates = await listTemplates(client);
  const own = templates.filter(({ repo_url, automatic }) => !automatic && project?.matchesUrl(repo_url)).reverse();
  const general = templates.filter(({ template_name }) => template_name === "default");
  return { default_templates: [...own, ...general].map(({ template_name }) => template_name), build_template: true };
}

export async function listTemplates(client: Client): Promise<TemplateView[]> {
  return (await client.call<{ templates: TemplateView[] }>("list_templates", {})).result.templates;
}

/** Returns the branch's name. If another project's environment has that, the project's name goes in front. */
export function environmentNameFor(all: EnvironmentView[], checkout: CurrentCheckout, branch: string): string {
  const namesake = all.find(({ env_name }) => env_name === branch);
  const isOwn = (each: EnvironmentView): boolean => checkout.matchesUrl(each.repo_url ?? each.local_path);
  if (namesake && isOwn(namesake)) return branch;
  // A branch that was renamed keeps its environment.
  const names = branch === checkout.branch ? checkout.branchNames : [branch];
  const prefixed = `${basename(checkout.worktrees[0]?.path ?? checkout.root)}-${branch}`;
  const earlier = all.find(
    (each) => isOwn(each) && (each.env_name === prefixed || (each.only_branch && names.includes(each.git_branch))),
  );
  return earlier?.env_name ?? (namesake ? prefixed : branch);
}

/** It looks only two folders deep, and never in a folder as large as the user's home. */
export async function holdsModules(folder: string, depth = 2): Promise<boolean> {
  if ([homedir(), dirname(homedir()), "/"].includes(folder)) return false;
  const entries = await readdir(folder, { withFileTypes: true }).catch(() => []);
  if (entries.some(({ name }) => MANIFEST_NAMES.includes(name))) return true;
  for (const entry of depth > 0 ? entries : [])
    if (!entry.isFile() && (await holdsModules(join(folder, entry.name), depth - 1))) return true;
  return false;
}

/** It may have been pushed from elsewhere. A remote that cannot be reached has nothing to serve. */
function remoteHas(client: Client, repo_url: string, branch: string): Promise<boolean> {
  return client.call<{ branches: { name: string }[] }>("list_branches", { repo_url }).then(
    ({ result }) => result.branches.some(({ name }) => name === branch),
    () => false,
  );
}

async function hasNewModules(folder: string, commit: string): Promise<boolean> {
  const added = await (await LocalRepository.find(folder))?.filesAddedSince(commit, `*${MANIFEST_NAMES[0]}`);
  return Boolean(added?.length);
}

async function namesTemplate(folder: string): Promise<boolean> {
  const { readFolderSettings } = await import("../server/core/code/folder-settings.ts");
  return (await readFolderSettings(folder)).template !== undefined;
}
