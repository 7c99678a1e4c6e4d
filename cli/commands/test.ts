import type { ModuleView } from "../../server/core/environments/exec/modules.ts";
import type { TestResult } from "../../server/core/environments/exec/tests/runner.ts";
import type { Progress } from "../../server/core/jobs/job.ts";
import { PDB_CONSOLE, waitsForConsole } from "../../server/drivers/odoo/breakpoints.ts";
import { messageOf, UsageError } from "../../server/support/errors.ts";
import { shortCommit } from "../../server/tools/text/layout.ts";
import { Client, type Reply } from "../client.ts";
import { currentCheckout, splitEnvironment, type Words, warnIfBehindCheckout } from "../current-checkout.ts";
import { writeJunit } from "../junit.ts";
import { type OutputOptions, printResult } from "../output.ts";
import { type Display, openDisplay, wholeLog } from "../progress.ts";
import { moduleNames } from "./modules.ts";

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
  const client = await Client.connect();
  const { env_name, rest, inferred } = await splitEnvironment(client, words);
  const named = moduleNames(rest);
  const modules =
    options.changed || options.since
      ? [...new Set([...named, ...(await modulesOfBranch(options.since))])]
      : named.length > 0
        ? named
        : await repositoryModules(client, env_name);
  // A report from an earlier run must not pass for this one's.
  if (options.junit)
    await writeJunit(options.junit, {
      cases: [],
      failures: [],
      skips: [],
      passed: modules.length === 0,
      problem: null,
    });
  if (modules.length === 0) return printResult({ result: { modules, passed: true, tests: 0 }, text: "" }, options);

  const isBehind = await warnIfBehindCheckout(inferred);
  const reply = await run(client, env_name, modules, options);
  printResult(reply, options);
  if (isBehind)
    console.error(
      `Warning: These results are for commit ${shortCommit(inferred?.environment.commit ?? null)}, and not for your latest code.`,
    );
  if (reply.failed) process.exitCode = 1;
  if (options.junit) await writeJunit(options.junit, reply.result);
  if (options.screenshots) {
    const screenshots = reply.result.failures.flatMap((failure) => failure.screenshots);
    await (await import("../transfers.ts")).saveScreenshots(client, env_name, screenshots, options.screenshots);
  }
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
  // Nobody else could end the wait for a debugger, and it holds up the environment's other work.
  const cancelOnInterrupt = (id: string): void =>
    void process.on("SIGINT", () => client.call("cancel_job", { id }).finally(() => process.exit(INTERRUPTED)));
  try {
    return await client.call("run_odoo_tests", args, onProgress, undefined, debug ? cancelOnInterrupt : undefined);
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

async function modulesOfBranch(since: string | undefined): Promise<string[]> {
  const checkout = await currentCheckout();
  if (!checkout) throw new UsageError("--changed compares branches. Run it inside a checkout.");
  const { modules, base } = await (await import("../changed-modules.ts")).changedModules(checkout, since);
  console.error(
    modules.length > 0
      ? `Changed since ${base}, with dependents: ${modules.join(", ")}.`
      : `No module has changed since ${base}.`,
  );
  return modules;
}

async function repositoryModules(client: Client, env_name: string): Promise<string[]> {
  const { result } = await client.call<{ modules: ModuleView[] }>("list_installed_modules", { env_name });
  const own = result.modules.filter(({ source }) => source === "repository").map(({ name }) => name);
  if (own.length > 0) return own;
  throw new UsageError("None of the repository's modules is installed. Name the modules to test.");
}
