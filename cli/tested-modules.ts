import type { DeployResult } from "../server/core/environments/deploy/deployer.ts";
import type { ModuleView } from "../server/core/environments/exec/modules.ts";
import type { EnvironmentView } from "../server/core/environments/state/views.ts";
import { hasCode, UsageError } from "../server/support/errors.ts";
import type { Client } from "./client.ts";
import { currentCheckout, listEnvironments, type splitEnvironment } from "./current-checkout.ts";
import { moduleNames } from "./module-names.ts";
import { withProgress } from "./progress.ts";

/** The modules that `branchyard test` runs. */
export async function chooseModules(
  client: Client,
  { env_name, rest, inferred }: Awaited<ReturnType<typeof splitEnvironment>>,
  { changed, since }: { changed?: boolean; since?: string },
): Promise<string[]> {
  const named = moduleNames(rest);
  if (changed || since) return [...new Set([...named, ...(await modulesOfBranch(since))])];
  return named.length > 0 ? named : repositoryModules(client, env_name, inferred?.environment);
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

async function repositoryModules(client: Client, env_name: string, environment?: EnvironmentView): Promise<string[]> {
  const { result } = await client.call<{ modules: ModuleView[] }>("list_installed_modules", {
    env_name,
    state_filter: "all",
  });
  const installed = result.modules.filter(({ source, state }) => source === "repository" && state === "installed");
  // The environment may not list a new module yet, so this leaves out only those that it knows to be others'.
  const isOthers = (name: string): boolean =>
    result.modules.some((each) => each.name === name && (each.source === "odoo" || each.source === "extra"));
  const added = (await newModules(client, env_name, environment)).filter((name) => !isOthers(name));
  const own = [...installed.map(({ name }) => name), ...added];
  if (own.length > 0) return own;
  throw new UsageError("None of the repository's modules is installed. Name the modules to test.");
}

/** Those that a run installs anyway, as it applies the edits of a served folder. */
async function newModules(client: Client, env_name: string, known?: EnvironmentView): Promise<string[]> {
  try {
    const environment = known ?? (await listEnvironments(client)).find((each) => each.env_name === env_name);
    if (!environment?.local_path) return [];
    const args = { env_name, dry_run: true };
    const { result } = await withProgress((onProgress) =>
      client.call<DeployResult>("pull_and_apply", args, onProgress),
    );
    return result.install;
  } catch (error) {
    // The run itself reports a broken file, and a key may have no right to pull.
    if (hasCode(error, "InvalidFileError") || hasCode(error, "ForbiddenError")) return [];
    throw error;
  }
}
