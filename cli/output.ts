import { createInterface } from "node:readline/promises";
import { PassThrough } from "node:stream";
import type { Client, Reply } from "./client.ts";
import { withProgress } from "./progress.ts";
import { type CallContext, withCommands } from "./tool-hints.ts";

export interface OutputOptions {
  json?: boolean;
}

export function printResult(
  { result, text, call }: { result: object; text: string; call?: CallContext },
  { json }: OutputOptions,
): void {
  if (json || text) console.log(json ? JSON.stringify(result, null, 2) : text);
  if (!json) printWarnings(result, call);
}

export function printWarnings(
  { warnings = [], env_name }: { warnings?: string[]; env_name?: string },
  call?: CallContext,
): void {
  const context = { ...call, env_name: env_name ?? call?.env_name };
  for (const warning of warnings)
    console.error(`Warning: ${withCommands(warning, context).replace(/[^\P{Cc}\n]/gu, " ")}`);
}

/** Calls a tool, shows its progress and result, and sets the exit code. */
export async function runTool<Result extends object>(
  client: Client,
  tool: string,
  args: object,
  options: OutputOptions = {},
): Promise<Result> {
  const reply: Reply<Result> = await withProgress((onProgress) => client.call(tool, args, onProgress));
  printResult(reply, options);
  if (reply.failed) process.exitCode = 1;
  return reply.result;
}

/** Returns undefined if there is no terminal to ask on. */
export async function confirm(question: string): Promise<boolean | undefined> {
  if (!process.stdin.isTTY) return undefined;
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  try {
    return /^y(es)?$/i.test((await terminal.question(`${question} [y/N] `).catch(() => "")).trim());
  } finally {
    terminal.close();
  }
}

/** Does not show what is typed. Returns undefined if there is no terminal to ask on. */
export async function askForSecret(prompt: string): Promise<string | undefined> {
  if (!process.stdin.isTTY) return undefined;
  const terminal = createInterface({ input: process.stdin, output: new PassThrough().resume(), terminal: true });
  process.stderr.write(`${prompt} `);
  try {
    return await terminal.question("").catch(() => undefined);
  } finally {
    terminal.close();
    process.stderr.write("\n");
  }
}
