import { once } from "node:events";
import { watch as watchFolder } from "node:fs";
import { relative } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { type FSWatcher, watch as watchFiles } from "chokidar";
import type { DeployResult } from "../server/core/environments/deploy/deployer.ts";
import type { EnvironmentView } from "../server/core/environments/state/views.ts";
import { gitFolderOf, heldLock, readHeadState } from "../server/drivers/git/head-state.ts";
import { asBranchyardError, hasCode, messageOf, NotFoundError } from "../server/support/errors.ts";
import { Client } from "./client.ts";
import { listEnvironments } from "./current-checkout.ts";
import { type OutputOptions, printResult } from "./output.ts";
import { withProgress } from "./progress.ts";
import { WatchConnection } from "./watch-connection.ts";
import { describePosition, WatchedBranch } from "./watched-branch.ts";

const DEBOUNCE_MS = 150;
const PAUSED_CHECK_MS = 2000;
const LOCK_WARNING_MS = 5000;
const IGNORED = /(^|\/)(\.git|node_modules|__pycache__|\.venv|\.idea|\.vscode)(\/|$)|(\.sw[a-p]|~|\.pyc)$|(^|\/)\.#/;
const HEAD_FILES = /^(HEAD|MERGE_HEAD|rebase-merge|rebase-apply|BISECT_LOG)$/;

/** Applies each save until interrupted. After a failure it prints the error and waits for the next save. */
export async function watch(envName: string, root: string, options: OutputOptions): Promise<void> {
  const gitFolder = await gitFolderOf(root);
  const branch = new WatchedBranch(envName, await fetchEnvironment(envName), await readHeadState(root, gitFolder));
  await new Watcher(envName, root, gitFolder, branch, options).run();
}

class Watcher {
  private lastChange = 0;
  private wake = (): void => undefined;
  /** This is set while a pull is running. */
  private jobId: string | undefined;
  private lastPullFailed = false;
  private readonly connection: WatchConnection;

  constructor(
    private readonly envName: string,
    private readonly root: string,
    private readonly gitFolder: string,
    private readonly branch: WatchedBranch,
    private readonly options: OutputOptions,
  ) {
    // A new service does not know of the failure, and may be able to finish what the old one could not.
    this.connection = new WatchConnection(envName, () => this.lastPullFailed && this.wake());
  }

  async run(): Promise<void> {
    const files = await this.startFileWatchers();
    process.once("SIGINT", () => {
      console.error(`\nStopped watching. ${this.envName} keeps running.`);
      process.exit(0);
    });
    const reloadsTabs = await this.connection.open(await Client.connect());
    console.error(`Watching ${this.root}. Press Ctrl-C to stop.`);
    if (reloadsTabs) console.error("Browser tabs reload after each change. Reload those that are open already once.");
    await this.loop().finally(() => files.close());
  }

  private async loop(): Promise<void> {
    for (let pauseReason: string | undefined; ; ) {
      await this.waitUntilIdle();
      const changed = new Promise<void>((resolve) => {
        this.wake = resolve;
      });
      const started = Date.now();
      const head = await readHeadState(this.root, this.gitFolder);
      if (pauseReason || !this.branch.allows(head))
        await this.withEnvironment((deployed) => this.branch.follow(deployed, head));
      if (!this.branch.allows(head)) {
        const reason = this.branch.pauseMessage(head);
        if (reason !== pauseReason) console.error(reason);
        pauseReason = reason;
        await Promise.race([changed, sleep(PAUSED_CHECK_MS)]);
      } else if (this.lastChange < started && !heldLock(this.gitFolder)) {
        if (pauseReason) console.error(`Watching ${describePosition(head)} again.`);
        pauseReason = undefined;
        await this.pull();
        await changed;
      }
    }
  }

  private async startFileWatchers(): Promise<FSWatcher> {
    const onChange = (): void => {
      this.lastChange = Date.now();
      this.wake();
    };
    const report = (error: unknown): void => console.error(`Some files cannot be watched: ${messageOf(error)}`);
    const files = watchFiles(this.root, {
      ignoreInitial: true,
      followSymlinks: false,
      ignored: (path) => IGNORED.test(relative(this.root, path)),
    });
    files.on("error", report).on("all", () => {
      onChange();
      // Git is writing these files and has not moved HEAD yet, so they may belong to another branch.
      if (this.jobId && heldLock(this.gitFolder)) void this.cancel(this.jobId);
    });
    // This watcher is unreferenced, so that it never keeps a failed command alive.
    watchFolder(this.gitFolder, (_event, name) => {
      if (!HEAD_FILES.test(name ?? "")) return;
      onChange();
      void this.cancelIfMoved();
    })
      .on("error", report)
      .unref();
    await once(files, "ready");
    return files;
  }

  /** Editors and Git write in bursts, and Git moves HEAD only after it has written the files. */
  private async waitUntilIdle(): Promise<void> {
    const started = Date.now();
    for (let warned = false; ; await sleep(DEBOUNCE_MS)) {
      const lock = heldLock(this.gitFolder);
      if (lock) this.lastChange = Date.now();
      else if (Date.now() - this.lastChange >= DEBOUNCE_MS) return;
      if (!lock || warned || Date.now() - started < LOCK_WARNING_MS) continue;
      console.error(`Waiting for Git. If no Git command is running, remove ${lock}.`);
      warned = true;
    }
  }

  private async pull(): Promise<void> {
    const onJob = (id: string): void => {
      this.jobId = id;
      void this.cancelIfMoved();
    };
    try {
      const client = await Client.connect();
      await this.connection.open(client);
      const reply = await withProgress((onProgress) =>
        client.call<DeployResult>("pull_and_apply", { env_name: this.envName }, onProgress, undefined, onJob),
      );
      if (reply.result.deployment !== null) printResult(reply, this.options);
      this.branch.recordOwnPull(reply.result.commit);
      this.lastPullFailed = false;
    } catch (error) {
      this.lastPullFailed = true;
      const { code, message } = asBranchyardError(error);
      if (code === "NotFoundError") await fetchEnvironment(this.envName);
      console.error(`${code}: ${message}\nWaiting for the next save.`);
    } finally {
      this.jobId = undefined;
    }
  }

  /** Odoo reads the folder directly, so a queued or running pull would continue with the other branch's files. */
  private async cancelIfMoved(): Promise<void> {
    const id = this.jobId;
    if (id && !this.branch.allows(await readHeadState(this.root, this.gitFolder))) await this.cancel(id);
  }

  private async cancel(id: string): Promise<void> {
    if (this.jobId !== id) return;
    this.jobId = undefined;
    // The job may have ended already, so errors are ignored.
    await Client.connect()
      .then((client) => client.call("cancel_job", { id }))
      .catch(() => undefined);
  }

  /** Ignores an unreachable service, which the loop asks again. A deleted environment ends the watch. */
  private withEnvironment(use: (deployed: EnvironmentView) => void): Promise<void> {
    return fetchEnvironment(this.envName).then(use, (error: unknown) => {
      if (hasCode(error, "NotFoundError")) throw error;
    });
  }
}

async function fetchEnvironment(envName: string): Promise<EnvironmentView> {
  const found = (await listEnvironments(await Client.connect())).find(({ env_name }) => env_name === envName);
  if (found) return found;
  throw new NotFoundError(`${envName} was deleted. Run \`branchyard up --watch\` to make it again.`);
}
