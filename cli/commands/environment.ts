import type { DeployResult } from "../../server/core/environments/deploy/deployer.ts";
import type { EnvironmentView } from "../../server/core/environments/state/views.ts";
import { messageOf, UsageError } from "../../server/support/errors.ts";
import { printable } from "../../server/tools/text/layout.ts";
import { openInBrowser } from "../browser.ts";
import { Client } from "../client.ts";
import { environmentName, inferEnvironment, warnIfBehindCheckout } from "../current-checkout.ts";
import { confirm, type OutputOptions, runTool } from "../output.ts";
import { withProgress } from "../progress.ts";

export async function list(options: OutputOptions): Promise<void> {
  await runTool(await Client.connect(), "list_environments", {}, options);
}

export async function runEnvironmentTool(
  tool: string,
  env: string | undefined,
  options: OutputOptions,
  args: object = {},
): Promise<void> {
  const client = await Client.connect();
  await runTool(client, tool, { env_name: await environmentName(client, env), ...args }, options);
}

interface PullOptions extends OutputOptions {
  install?: string;
  upgrade?: string;
  restart?: boolean;
  full?: boolean;
  dryRun?: boolean;
  withoutSnapshot?: boolean;
}

export async function pull(env: string | undefined, options: PullOptions): Promise<void> {
  const client = await Client.connect();
  const inferred = env ? undefined : await inferEnvironment(client);
  const { install, upgrade, restart, full, dryRun: dry_run, withoutSnapshot: without_snapshot } = options;
  const args = {
    env_name: inferred?.environment.env_name ?? env,
    install,
    upgrade,
    restart,
    dry_run,
    without_snapshot,
    full,
  };
  const { commit } = await runTool<DeployResult>(client, "pull_and_apply", args, options);
  await warnIfBehindCheckout(inferred && { ...inferred, environment: { ...inferred.environment, commit } });
}

/** A script gets the environment's plain URL on standard output. */
export async function open(env: string | undefined, { as: user }: { as?: string }): Promise<void> {
  const client = await Client.connect();
  const env_name = await environmentName(client, env);
  const { result } = await withProgress((onProgress) =>
    client.call<EnvironmentView>("start_environment", { env_name }, onProgress),
  );
  const link = await client
    .call<{ url: string; login: string }>("connect_as_user", { env_name, user: user ?? "base.user_admin" })
    .catch((error: unknown) => {
      if (user) throw error;
      console.error(`Warning: You are not signed in. ${messageOf(error)}`);
    });
  console.log(result.url);
  if (link) console.error(`This link signs you in once, as ${printable(link.result.login)}: ${link.result.url}`);
  openInBrowser(link?.result.url ?? result.url);
}

interface LogOptions extends OutputOptions {
  follow?: boolean;
  lines: string;
  grep?: string;
  level?: string;
  service?: string;
}

export async function logs(env: string | undefined, options: LogOptions): Promise<void> {
  const { follow, lines, grep, level, service } = options;
  if (!follow)
    return runEnvironmentTool("get_environment_logs", env, options, { n_lines: lines, grep, level, service });
  const client = await Client.connect();
  const query = new URLSearchParams({ follow: "1", n: lines, grep: grep ?? "", level: level ?? "" });
  if (service) query.set("service", service);
  const response = await client.request(
    `/api/environments/${encodeURIComponent(await environmentName(client, env))}/logs?${query}`,
  );
  for await (const line of client.lines(response)) console.log(line);
}

export async function remove(env: string | undefined, options: OutputOptions & { yes?: boolean }): Promise<void> {
  const client = await Client.connect();
  const inferred = env ? undefined : await inferEnvironment(client);
  const env_name = inferred?.environment.env_name ?? env;
  const confirmed = options.yes || (await confirm(`Delete ${env_name} with its database and files?`));
  if (confirmed === undefined && inferred && !inferred.environment.local_path && env_name !== inferred.checkout?.branch)
    throw new UsageError(`This branch is served by "${env_name}". To delete that, name it or pass --yes.`);
  if (confirmed === false) {
    process.exitCode = 1;
    return console.error("Nothing was deleted.");
  }
  await runTool(client, "delete_environment", { env_name }, options);
}
