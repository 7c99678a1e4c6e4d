import type { DeployResult } from "../server/core/environments/deploy/deployer.ts";
import type { ModuleView } from "../server/core/environments/exec/modules.ts";
import { hasCode, UsageError } from "../server/support/errors.ts";
import type { Client } from "./client.ts";
import { currentCheckout, listEnvironments } from "./current-checkout.ts";
import { withProgress } from "./progress.ts";

/** The modules that `branchyard test` runs. */
export async function chooseModules(
  client: Client,
  env_name: string,
  named: string[],
  { changed, since }: { changed?: boolean; since?: string },
): Promise<string[]> {
  if (changed || since) return [...new Set([...named, ...(await modulesOfBranch(since))])];
  return named.length > 0 ? named : repositoryModules(client, env_name);
}

async function modulesOfBranch(since: string | undefined): Promise<string[]> {
  const checkout = await currentCheckout();
  if (!checkout) throw new UsageError("--changed compares branches. Run it inside a checkout.");
  const { modules, base } = await (await import("./changed-modules.ts")).changedModules(checkout, since);
  console.error(
    modules.length > 0
      ? `Changed since ${base}, with dependents: ${modules.join(", ")}.`
      : `No module has changed since ${base}.`,
  );
  return modules;
}

async function repositoryModules(client: Client, env_name: string): Promise<string[]> {
  const { result } = await client.call<{ modules: ModuleView[] }>("list_installed_modules", {
    env_name,
    state_filter: "all",
  });
  const known = new Map(result.modules.map((module) => [module.name, module]));
  const installed = result.modules.filter(({ state }) => state === "installed").map(({ name }) => name);
  // The environment may not have a new module's code yet.
  const added = (await newModules(client, env_name)).filter(
    (name) => (known.get(name)?.source ?? "repository") === "repository",
  );
  const own = [...installed.filter((name) => known.get(name)?.source === "repository"), ...added];
  if (own.length > 0) return own;
  throw new UsageError("None of the repository's modules is installed. Name the modules to test.");
}

/** Those that a run installs anyway, as it applies the edits of a served folder. */
async function newModules(client: Client, env_name: string): Promise<string[]> {
  try {
    if (!(await listEnvironments(client)).some((each) => each.env_name === env_name && each.local_path)) return [];
    const args = { env_name, dry_run: true };
    return (await withProgress((onProgress) => client.call<DeployResult>("pull_and_apply", args, onProgress))).result
      .install;
  } catch (error) {
    // The run itself reports a broken file, and a key may have no right to pull.
    if (hasCode(error, "InvalidFileError") || hasCode(error, "ForbiddenError")) return [];
    throw error;
  }
}
