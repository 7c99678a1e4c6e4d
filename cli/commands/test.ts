import type { TestResult } from "../../server/core/environments/exec/tests/runner.ts";
import type { Progress } from "../../server/core/jobs/job.ts";
import { PDB_CONSOLE, waitsForConsole } from "../../server/drivers/odoo/breakpoints.ts";
import { commandLine } from "../../server/support/command-line.ts";
import { messageOf } from "../../server/support/errors.ts";
import { shortCommit } from "../../server/tools/text/layout.ts";
import { Client, type Reply } from "../client.ts";
import { splitEnvironment, type Words, warnIfBehindCheckout } from "../current-checkout.ts";
import { writeJunit } from "../junit.ts";
import { type OutputOptions, printResult } from "../output.ts";
import { type Display, openDisplay, wholeLog } from "../progress.ts";
import { chooseModules } from "../tested-modules.ts";

const INTERRUPTED = 130;

interface TestOptions extends OutputOptions {
  tags?: string;
  changed?: boolean;
  since?: string;
  upgrade: boolean;
  isolated?: boolean;
  coverage?: boolean;
  debug?: boolean;
  junit?: string;
  screenshots?: string;
  verbose?: boolean;
  withoutSnapshot?: boolean;
}

export async function test(words: Words, options: TestOptions): Promise<void> {
  const { junit } = options;
  const report = async (result: Partial<TestResult>): Promise<void> => {
    if (junit) await writeJunit(junit, { cases: [], failures: [], skips: [], passed: false, problem: null, ...result });
  };
  // A report from an earlier run must not pass for this one's.
  await report({});
  const { client, env_name, result } = await chooseAndRun(words, options).catch(async (error: unknown) => {
    await report({ problem: messageOf(error) });
    throw error;
  });
  await report(result);
  if (options.screenshots) {
    const screenshots = result.failures?.flatMap((failure) => failure.screenshots) ?? [];
    await (await import("../transfers.ts")).saveScreenshots(client, env_name, screenshots, options.screenshots);
  }
}

async function chooseAndRun(
  words: Words,
  options: TestOptions,
): Promise<{ client: Client; env_name: string; result: Partial<TestResult> }> {
  const client = await Client.connect();
  const target = await splitEnvironment(client, words);
  const { env_name, inferred } = target;
  const modules = await chooseModules(client, target, options);
  if (modules.length === 0) {
    const result = { modules, passed: true, tests: 0 };
    printResult({ result, text: "" }, options);
    return { client, env_name, result };
  }

  const isBehind = await warnIfBehindCheckout(inferred);
  const reply = await run(client, env_name, modules, options);
  printResult(reply, options);
  if (isBehind)
    console.error(
      `Warning: These results are for commit ${shortCommit(inferred?.environment.commit ?? null)}, and not for your latest code.`,
    );
  if (reply.failed) process.exitCode = 1;
  return { client, env_name, result: reply.result };
}

/** On a terminal, a `breakpoint()` opens its pdb prompt in place of the progress. */
async function run(
  client: Client,
  env_name: string,
  modules: string[],
  options: TestOptions,
): Promise<Reply<TestResult>> {
  const { tags: test_tags, upgrade, isolated, coverage, debug, withoutSnapshot: without_snapshot } = options;
  const interactive = Boolean(process.stdin.isTTY) && !options.json;
  const args = { env_name, modules, test_tags, upgrade, isolated, without_snapshot, coverage, debug, interactive };
  const ended = new AbortController();
  let display: Display | undefined = options.verbose ? wholeLog() : await openDisplay();
  let hasConsole = false;
  const onProgress = (progress: Progress): void => {
    display?.update(progress);
    if (hasConsole || !interactive || progress.type !== "log" || !waitsForConsole(progress.line)) return;
    hasConsole = true;
    if (!options.verbose) display = void display?.close();
    void openConsole(client, env_name, ended.signal);
  };
  const onInterrupt = async (id: string): Promise<void> => {
    display = void display?.close();
    // Nobody else could end the wait for a debugger, and it holds up the environment's other work.
    if (debug) await client.call("cancel_job", { id });
    else console.error(`\nThe run goes on in the service. To end it, run \`${commandLine("call cancel_job", [id])}\`.`);
  };
  const onJob = (id: string): void =>
    void process.on("SIGINT", () => onInterrupt(id).finally(() => process.exit(INTERRUPTED)));
  try {
    return await client.call("run_odoo_tests", args, onProgress, undefined, onJob);
  } finally {
    display?.close();
    ended.abort();
  }
}

async function openConsole(client: Client, envName: string, signal: AbortSignal): Promise<void> {
  const { runInEnvironment } = await import("../terminal-connection.ts");
  const streams = { input: process.stdin, output: process.stdout, signal };
  await runInEnvironment(client, envName, [...PDB_CONSOLE, "--quiet"], streams).catch((error: unknown) =>
    console.error(messageOf(error)),
  );
}
