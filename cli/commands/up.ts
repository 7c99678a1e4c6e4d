import { existsSync } from "node:fs";
import { resolve } from "node:path";
import type { EnvironmentView } from "../../server/core/environments/state/views.ts";
import type { TemplateView } from "../../server/core/templates/template-store.ts";
import { UsageError } from "../../server/support/errors.ts";
import { Client } from "../client.ts";
import {
  type CurrentCheckout,
  currentCheckout,
  listEnvironments,
  warnOfUndeployedChanges,
} from "../current-checkout.ts";
import { type OutputOptions, runTool } from "../output.ts";

interface UpOptions extends OutputOptions {
  template?: string;
  name?: string;
  repo?: string;
  image?: string;
  install?: string;
  sanitize: boolean;
  network?: string;
  allowHosts?: string;
  watch?: boolean;
}

export async function up(branchArgument: string | undefined, options: UpOptions): Promise<void> {
  const checkout = await currentCheckout();
  const branch = branchArgument ?? checkout?.branch;
  if (!branch) throw new UsageError("Name a branch, or run this inside a checkout that is on one.");
  if (options.watch && !checkout) throw new UsageError("--watch serves a working tree. Run it inside a checkout.");
  const local_path = options.watch ? checkout?.root : undefined;

  const client = await Client.connect();
  const environments = await listEnvironments(client);
  const env_name = options.name ?? (local_path ? watchEnvironmentName(environments, branch, local_path) : branch);
  const existing = environments.find((environment) => environment.env_name === env_name);
  const repo = options.repo && existsSync(options.repo) ? resolve(options.repo) : options.repo;
  const args = {
    branch: local_path && existing ? existing.git_branch : branch,
    env_name,
    template_name: options.template,
    repo_url:
      local_path || (!repo && existing && checkout?.matchesUrl(existing.repo_url ?? existing.local_path))
        ? undefined
        : (repo ?? checkout?.repoUrl),
    odoo_image: options.image,
    sanitize: options.sanitize,
    auto_install_modules: options.install,
    local_path,
    network: options.network,
    allow_hosts: options.allowHosts,
    default_templates: existing || options.template ? undefined : await candidateTemplates(client, checkout),
  };
  const created = await runTool<EnvironmentView>(client, "create_environment", args, options);
  if (!existing && !created.template_name && !options.template && !options.install)
    console.error(
      "No template fits, so the database is new. List modules to install in branchyard.toml, or add them with `branchyard call install_odoo_modules`.",
    );
  if (!created.local_path && created.commit && checkout?.branch === branch && checkout.matchesUrl(created.repo_url))
    await warnOfUndeployedChanges(checkout, created.commit, "Push, then run `branchyard pull`.");
  if (local_path) await (await import("../watch.ts")).watch(env_name, local_path, options);
}

/** Returns the branch's name, or `<branch>-local` if an environment for other code already has that name. */
function watchEnvironmentName(environments: EnvironmentView[], branch: string, root: string): string {
  const taken = environments.some(({ env_name, local_path }) => env_name === branch && local_path !== root);
  return taken ? `${branch}-local` : branch;
}

/** Lists this repository's templates, newest first, and then the one named "default". */
async function candidateTemplates(client: Client, checkout: CurrentCheckout | undefined): Promise<string[]> {
  const { templates } = (await client.call<{ templates: TemplateView[] }>("list_templates", {})).result;
  const own = templates.filter(({ repo_url }) => checkout?.matchesUrl(repo_url)).reverse();
  const general = templates.filter(({ template_name }) => template_name === "default");
  return [...own, ...general].map(({ template_name }) => template_name);
}
