import { Client } from "../client.ts";
import { splitEnvironment, type Words } from "../current-checkout.ts";
import { type OutputOptions, runTool } from "../output.ts";

export function snapshot(words: Words, options: OutputOptions & { list?: boolean }): Promise<void> {
  return options.list ? run("list_snapshots", words, 0, options) : run("create_snapshot", words, 1, options);
}

export function restore(words: Words, options: OutputOptions): Promise<void> {
  return run("restore_snapshot", words, 1, options);
}

async function run(tool: string, words: Words, most: number, options: OutputOptions): Promise<void> {
  const client = await Client.connect();
  const { env_name, rest } = await splitEnvironment(client, words, { most });
  await runTool(client, tool, { env_name, name: rest[0] }, options);
}
