import { CHECKOUT } from "../../../drivers/odoo/paths.ts";
import { pythonInShell } from "../../../drivers/odoo/shell.ts";
import type { Plan } from "../../../smart-pull/plan.ts";
import { readTextFile } from "../../../smart-pull/project/layout.ts";
import type { HookName } from "../../../smart-pull/project/project-settings.ts";
import { commandLine } from "../../../support/command-line.ts";
import { HookError, messageOf } from "../../../support/errors.ts";
import { lastLines } from "../../../support/text.ts";
import type { ResolvedRelease } from "../../instances/release-resolver.ts";
import type { Job } from "../../jobs/job.ts";
import type { Environment } from "../state/environment.ts";

const TIMED_OUT = 124;
const SEED_FILE = /^(?:\.\/)?([\w./-]+\.(py|sql))$/i;
const PSQL = ["psql", "--no-psqlrc", "--single-transaction", "--set=ON_ERROR_STOP=1", "--file=-"];
const SIGNS_OF_CRLF = /required file not found|bad interpreter|\\r['’]/;

/** The commands of branchyard.toml around one deployment, or after a create. They run in the container. */
export class Hooks {
  private readonly env: Record<string, string>;

  constructor(
    private readonly environment: Environment,
    private readonly resolved: ResolvedRelease,
    plan: Plan,
    private readonly job: Job,
  ) {
    this.env = {
      BRANCHYARD_ENVIRONMENT: environment.name,
      BRANCHYARD_BRANCH: resolved.release.branch,
      BRANCHYARD_COMMIT: resolved.release.code.commit ?? "",
      BRANCHYARD_PREVIOUS_COMMIT: environment.record.release.code.commit ?? "",
      BRANCHYARD_ACTION: plan.action,
      BRANCHYARD_MODULES: [...plan.install, ...plan.upgrade].join(),
    };
  }

  /** Throws when a required hook fails. */
  async before(): Promise<void> {
    const passed = await this.runAll("pre-update");
    for (const command of this.resolved.settings.hooks["pre-update-required"]) {
      await this.run("pre-update-required", command).catch(async (error: unknown) => {
        await this.runAll("pre-update-fail");
        throw error;
      });
    }
    await this.runAll(passed ? "pre-update-success" : "pre-update-fail");
  }

  async after(outcome: "success" | "fail"): Promise<void> {
    await this.runAll("post-update");
    await this.runAll(`post-update-${outcome}`);
  }

  async afterCreate(): Promise<void> {
    if (await this.runAll("post-create")) return;
    const recreate = commandLine("call recreate_environment", [this.environment.name]);
    this.job.warn(`Once the hook is corrected, \`${recreate}\` starts over with new data, and runs it again.`);
  }

  private async runAll(name: HookName): Promise<boolean> {
    let passed = true;
    for (const command of this.resolved.settings.hooks[name]) {
      await this.run(name, command).catch((error: unknown) => {
        this.job.warn(messageOf(error));
        passed = false;
      });
    }
    return passed;
  }

  private run(name: HookName, command: string): Promise<void> {
    const seconds = String(this.resolved.settings.hooks["timeout-seconds"]);
    return this.job.step(`Run a ${name} hook`, async () => {
      const { command: argv, stdin } = await this.programFor(name, command);
      const options = { env: this.env, workdir: CHECKOUT, log: this.job.log, stdin };
      const { exitCode, output } = await this.environment.instance.odoo.exec(
        ["timeout", "--kill-after=5", seconds, ...argv],
        options,
      );
      if (exitCode === 0) return;
      const outcome = exitCode === TIMED_OUT ? `ran for over ${seconds} s` : `exited with ${exitCode}`;
      const hint = SIGNS_OF_CRLF.test(output)
        ? "\nIf the script has Windows line endings (CRLF), save it with LF."
        : "";
      throw new HookError(`The ${name} hook \`${command}\` ${outcome}.\n${lastLines(output, 10)}`.trim() + hint);
    });
  }

  /** A post-create hook may just name a file of seed data, which is then loaded in one transaction. */
  private async programFor(name: HookName, command: string): Promise<{ command: string[]; stdin?: string }> {
    const [, path = "", type] = (name === "post-create" && SEED_FILE.exec(command.trim())) || [];
    if (!type) return { command: ["bash", "-c", command] };
    const file = await readTextFile(this.resolved.tree, path);
    if (!file)
      throw new HookError(`The ${name} hook names ${path}, which this branch lacks. Commit it, or remove the hook.`);
    return type.toLowerCase() === "py" ? pythonInShell(file.text, true) : { command: PSQL, stdin: file.text };
  }
}
