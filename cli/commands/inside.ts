import type { PageView } from "../../server/core/environments/exec/page-viewer.ts";
import { DATABASE_PORT } from "../../server/support/container-ports.ts";
import { Client } from "../client.ts";
import { splitEnvironment, type Words } from "../current-checkout.ts";
import { type OutputOptions, runTool } from "../output.ts";
import { warnOfServersPort } from "../server-choice.ts";
import { runEnvironmentTool } from "./environment.ts";

export async function database(env: string | undefined, options: OutputOptions): Promise<void> {
  await runEnvironmentTool("get_database_login", env, options);
  warnOfServersPort("That address", DATABASE_PORT);
}

export async function cron(words: Words, options: OutputOptions): Promise<void> {
  const client = await Client.connect();
  const { env_name, rest } = await splitEnvironment(client, words, { most: 1 });
  const [action] = rest;
  await runTool(client, action ? "run_scheduled_action" : "list_scheduled_actions", { env_name, action }, options);
}

export async function screenshot(words: Words, options: OutputOptions & { as?: string; save?: string }): Promise<void> {
  const client = await Client.connect();
  const { env_name, rest } = await splitEnvironment(client, words, { most: 1 });
  // It may lack its first slash, or be the whole address from a browser.
  const path = rest[0]?.replace(/^(https?:\/\/[^/]*)?\/?/, "/");
  const args = { env_name, path, as_user: options.as };
  const page = await runTool<PageView>(client, "take_screenshot", args, options);
  if (options.save)
    await (await import("../transfers.ts")).saveScreenshots(client, env_name, [page.screenshot], options.save);
}
