import { once } from "node:events";
import { relative } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { watch as watchFiles } from "chokidar";
import type { Outcome } from "../server/core/smart-pull/deployer.ts";
import { asBranchyardError, messageOf } from "../server/support/errors.ts";
import { Client } from "./client.ts";
import { listEnvironments } from "./current-checkout.ts";
import { type OutputOptions, printResult } from "./output.ts";
import { showingProgress } from "./progress.ts";

const QUIET_MS = 150;
const IGNORED = /(^|\/)(\.git|node_modules|__pycache__|\.venv|\.idea|\.vscode)(\/|$)|(\.sw[a-p]|~|\.pyc)$|(^|\/)\.#/;

/** Applies each save until interrupted. A failure is shown, and the next save is tried all the same. */
export async function watch(envName: string, root: string, options: OutputOptions): Promise<void> {
  const watcher = watchFiles(root, {
    ignoreInitial: true,
    followSymlinks: false,
    ignored: (path) => IGNORED.test(relative(root, path)),
  });
  let lastChange = 0;
  let wake = (): void => undefined;
  watcher.on("error", (error) => console.error(`Some files cannot be watched: ${messageOf(error)}`));
  watcher.on("all", () => {
    lastChange = Date.now();
    wake();
  });
  await once(watcher, "ready");
  process.once("SIGINT", () => {
    console.error(`\nStopped watching. ${envName} keeps running.`);
    process.exit(0);
  });
  console.error(`Watching ${root}. Press Ctrl-C to stop.`);

  for (;;) {
    // Editors and Git write in bursts.
    while (Date.now() - lastChange < QUIET_MS) await sleep(QUIET_MS);
    const changed = new Promise<void>((resolve) => {
      wake = resolve;
    });
    await apply(envName, options);
    await changed;
  }
}

async function apply(envName: string, options: OutputOptions): Promise<void> {
  try {
    const client = await Client.connect();
    const reply = await showingProgress((onProgress) =>
      client.call<Outcome>("pull_and_apply", { env_name: envName }, onProgress),
    );
    if (reply.result.deployment !== null) printResult(reply, options);
  } catch (error) {
    const { code, message } = asBranchyardError(error);
    if (code === "NotFoundError" && !(await exists(envName))) throw error;
    console.error(`${code}: ${message}\nWaiting for the next save.`);
  }
}

async function exists(envName: string): Promise<boolean> {
  return (await listEnvironments(await Client.connect())).some(({ env_name }) => env_name === envName);
}
