import { existsSync } from "node:fs";
import { basename, resolve } from "node:path";
import type { EnvironmentView } from "../../server/core/environments/state/views.ts";
import { parseRemote, remoteIdentity } from "../../server/drivers/git/address.ts";
import { commandLine } from "../../server/support/command-line.ts";
import { ConflictError, UsageError } from "../../server/support/errors.ts";
import { Client } from "../client.ts";
import {
  type CreateSource,
  chooseSource,
  environmentNameFor,
  holdsModules,
  listTemplates,
  templateArguments,
} from "../create-source.ts";
import {
  type CurrentCheckout,
  currentCheckout,
  listEnvironments,
  projectFolder,
  warnIfBehindCheckout,
} from "../current-checkout.ts";
import { followMovedFolder } from "../moved-folder.ts";
import { type OutputOptions, printWarnings, runTool } from "../output.ts";
import { withProgress } from "../progress.ts";

interface UpOptions extends OutputOptions {
  template?: string;
  name?: string;
  repo?: string;
  image?: string;
  install?: string;
  sanitize: boolean;
  network?: string;
  allowHosts?: string;
  from?: string;
  productionBranch?: string;
  debug?: boolean;
  local?: boolean;
  watch?: boolean;
}

/** What `up` was asked to serve. */
interface Target {
  checkout: CurrentCheckout | undefined;
  branch: string;
  /** The folder that Odoo reads directly: a watched one, or one that is on no branch. */
  folder: string | undefined;
  /** The name of its environment, unless that is taken. */
  name: string;
}

export async function up(branchArgument: string | undefined, given: UpOptions): Promise<void> {
  const options = { ...given, repo: given.repo && existsSync(given.repo) ? resolve(given.repo) : given.repo };
  const target = await findTarget(branchArgument, options);
  const { checkout, branch, folder } = target;
  const client = await Client.connect();
  const listed = await listEnvironments(client);
  const isForCheckout = checkout?.branch === branch && !options.repo && !options.name;
  const environments = isForCheckout ? await followMovedFolder(client, listed, checkout) : listed;
  const env_name = options.name ?? chooseName(environments, target, options);
  const existing = environments.find((environment) => environment.env_name === env_name);
  const sibling = existing ? undefined : environments.find((each) => `${each.env_name}-local` === env_name);
  const template_name = options.from
    ? await importBackup(client, target, existing, options)
    : (options.template ?? (options.local ? (sibling?.template_name ?? undefined) : undefined));
  const source = await sourceOf(client, target, existing, { ...options, template: template_name });
  const args = {
    ...source,
    branch: folder && existing ? existing.git_branch : branch,
    env_name,
    template_name,
    odoo_image: options.image,
    sanitize: options.sanitize,
    auto_install_modules: options.install,
    network: options.network,
    allow_hosts: options.allowHosts,
    debug: options.debug,
  };
  const created = await runTool<EnvironmentView>(client, "create_environment", args, options);
  if (!options.json) await printLogin(client, env_name);
  if (sibling)
    console.error(
      `${sibling.env_name} keeps its own data. Commands in this folder now act on ${env_name}, unless you name another.`,
    );
  if (created.local_path && !options.watch)
    console.error(
      `It serves the files of ${created.local_path}, committed or not. \`${commandLine("pull", [env_name])}\` applies your edits.`,
    );
  if (checkout?.branch === branch && checkout.matchesUrl(created.repo_url))
    await warnIfBehindCheckout({ environment: created, checkout });
  if (folder && options.watch) await (await import("../watch.ts")).watch(env_name, folder, options);
}

async function findTarget(given: string | undefined, options: UpOptions): Promise<Target> {
  const checkout = await currentCheckout();
  const branch = given ?? checkout?.branch;
  if (options.productionBranch && !options.from) throw new UsageError("--production-branch goes with --from.");
  if (options.watch && !checkout) throw new UsageError("--watch serves a working tree. Run it inside a checkout.");
  if (options.local && (options.repo || branch !== checkout?.branch))
    throw new UsageError("--local serves this folder's files. Leave out the branch and --repo.");
  if (branch) return { checkout, branch, name: branch, folder: options.watch ? checkout?.root : undefined };
  const folder = await projectFolder();
  if (options.repo || !(await holdsModules(folder)))
    throw new UsageError("Name a branch, or run this in a checkout or in a folder of Odoo modules.");
  return { checkout, branch: "main", name: basename(folder), folder };
}

function chooseName(all: EnvironmentView[], { checkout, name, folder }: Target, options: UpOptions): string {
  const own = checkout?.branch && !options.repo && !folder ? environmentNameFor(all, checkout, name) : name;
  const root = folder ?? (options.local ? checkout?.root : undefined);
  const isTaken = all.some(({ env_name, local_path }) => env_name === own && local_path !== root);
  return root && isTaken ? `${own}-local` : own;
}

async function sourceOf(
  client: Client,
  { checkout, branch, folder }: Target,
  existing: EnvironmentView | undefined,
  { repo, template, install, local }: UpOptions,
): Promise<CreateSource> {
  if (checkout && !folder && !repo) {
    if (!existing) return chooseSource(client, checkout, { branch, template, install, local });
    if (!local && checkout.matchesUrl(existing.repo_url ?? existing.local_path)) return {};
    // The service says how the environment of that name differs.
    return local ? { local_path: checkout.root } : { repo_url: checkout.repoUrl };
  }
  const project = checkout ?? { matchesUrl: (url: string | null): boolean => url === folder };
  const templates = existing || template ? {} : await templateArguments(client, project);
  return { ...templates, ...(folder ? { local_path: folder } : { repo_url: repo }) };
}

/** Returns the name of the template that it made. The project's later branches get that one too. */
async function importBackup(
  client: Client,
  { checkout, folder }: Target,
  existing: EnvironmentView | undefined,
  { from: source = "", template, repo, image, network = "sealed", productionBranch }: UpOptions,
): Promise<string> {
  if (existing) {
    const remove = commandLine("rm", [existing.env_name]);
    throw new ConflictError(
      `"${existing.env_name}" already exists, and keeps its data. Add --name for a second environment, or run \`${remove}\` first.`,
    );
  }
  const repo_url = repo ?? checkout?.repoUrl ?? folder;
  const template_name = template ?? (await productionTemplateName(client, repo_url));
  const args = await (await import("../transfers.ts")).resolveImportSource(client, {
    source,
    template_name,
    // A newer backup replaces the last one. Its environments keep their data.
    overwrite: !template,
    odoo_image: image,
    network,
    repo_url,
    branch: productionBranch,
    record_commit: productionBranch !== undefined,
  });
  const { text, result } = await withProgress((onProgress) =>
    client.call<{ warnings?: string[] }>("import_template", args, onProgress),
  );
  console.error(text);
  printWarnings(result);
  return template_name;
}

/** Two customers' repositories may have the same name, and neither may replace the other's template. */
async function productionTemplateName(client: Client, repoUrl: string | undefined): Promise<string> {
  const identity = repoUrl && remoteIdentity(parseRemote(repoUrl).url);
  const others = (await listTemplates(client))
    .filter(({ repo_url }) => !repo_url || remoteIdentity(repo_url) !== identity)
    .map(({ template_name }) => template_name);
  const first = [basename(repoUrl ?? "", ".git"), "production"].filter(Boolean).join("-");
  let name = first;
  for (let number = 2; others.includes(name); number++) name = `${first}-${number}`;
  return name;
}

/** A key may be allowed to create environments, and not to see their users. */
async function printLogin(client: Client, env_name: string): Promise<void> {
  const reply = await client.call("get_admin_login", { env_name }).catch(() => undefined);
  if (reply) console.log(reply.text);
}
