import type { DeployResult } from "../../server/core/environments/deploy/deployer.ts";
import { commandLine } from "../../server/support/command-line.ts";
import { UsageError } from "../../server/support/errors.ts";
import { Client } from "../client.ts";
import { type InferredEnvironment, splitEnvironment, type Words, warnIfBehindCheckout } from "../current-checkout.ts";
import { moduleNames } from "../module-names.ts";
import { confirm, type OutputOptions, runTool } from "../output.ts";

interface ModuleOptions extends OutputOptions {
  withoutSnapshot?: boolean;
}

export async function requireModules(
  client: Client,
  words: Words,
): Promise<{ env_name: string; modules: string[]; inferred?: InferredEnvironment }> {
  if (words[0] === undefined) throw new UsageError("Name at least one module.");
  const { rest, ...found } = await splitEnvironment(client, words, { least: 1 });
  return { ...found, modules: moduleNames(rest) };
}

export async function load(verb: "install" | "upgrade", words: Words, options: ModuleOptions): Promise<void> {
  const client = await Client.connect();
  const { env_name, modules, inferred } = await requireModules(client, words);
  await warnIfBehindCheckout(inferred);
  const args = { env_name, modules, without_snapshot: options.withoutSnapshot };
  await runTool(client, `${verb}_odoo_modules`, args, options);
}

export async function uninstall(words: Words, options: ModuleOptions & { yes?: boolean }): Promise<void> {
  const client = await Client.connect();
  const { env_name, modules } = await requireModules(client, words);
  const args = { env_name, modules, without_snapshot: options.withoutSnapshot };
  if (!options.yes) {
    const { result } = await client.call<DeployResult>("uninstall_odoo_modules", { ...args, dry_run: true });
    const what = `${result.uninstall?.join(", ")} from ${env_name}, with their data`;
    const confirmed = await confirm(`Uninstall ${what}?`);
    if (confirmed === undefined) {
      const command = commandLine("uninstall", [env_name, ...modules], "--yes");
      throw new UsageError(`This would uninstall ${what}. To do that, run \`${command}\`.`);
    }
    if (!confirmed) {
      process.exitCode = 1;
      return console.error("Nothing was uninstalled.");
    }
  }
  await runTool(client, "uninstall_odoo_modules", args, options);
}
