import { OdooFailure } from "../../../drivers/odoo/failure.ts";
import type { OpenTransaction } from "../../../drivers/odoo/open-transaction.ts";
import { readFile } from "../../../smart-pull/project/files.ts";
import { messageOf } from "../../../support/errors.ts";
import { plural, someOf } from "../../../support/text.ts";
import type { GitCache } from "../../code/git-cache.ts";
import { warnOfLoggedProblems } from "../../instances/module-loading.ts";
import type { Job } from "../../jobs/job.ts";
import type { Environment } from "../state/environment.ts";
import type { OdooSteps } from "./odoo-steps.ts";
import type { DeployPlan } from "./planner.ts";
import { moduleFiles, obstacleToShortcut } from "./shortcut-choice.ts";
import type { DeploySpec } from "./spec.ts";

const NO_SERVER = "no running server could be asked";

/** Tries to swap function bodies instead of a restart, or to upgrade partially in one transaction. */
export class ShortcutSteps {
  /** Why Odoo's own way is taken. It is unset while a shortcut may be, and once one was. */
  obstacle: string | undefined;
  /** Which shortcut was taken, and what it did. */
  taken: string | undefined;
  /** A partial upgrade failed as Odoo's own would have, and its transaction was rolled back. */
  hasRolledBack = false;
  /** It is false only where the running server has found that the change cannot reach that page. */
  affectsLoginPage = true;

  constructor(
    private readonly environment: Environment,
    private readonly spec: DeploySpec,
    private readonly odoo: OdooSteps,
    private readonly gitCache: GitCache,
    private readonly job: Job,
  ) {
    this.obstacle = spec.plan ? obstacleToShortcut(environment, spec, spec.plan) : "the data is new";
  }

  /** An earlier obstacle stays the reason. */
  ruleOut(obstacle: string): void {
    this.obstacle ??= obstacle;
  }

  /** The running server must be paused. */
  async swap(plan: DeployPlan): Promise<boolean> {
    const { odoo, spec, job } = this;
    const server = odoo.server;
    if (!server) return this.giveWay(NO_SERVER);
    const result = await job.step("Compare the running code", () =>
      server.swap(moduleFiles(spec.built, plan, ["restart"])),
    );
    this.affectsLoginPage = result.affects_login_page ?? true;
    if ("obstacle" in result) return this.giveWay(result.obstacle);
    const { functions } = result;
    if (this.affectsLoginPage) await odoo.checkLoginPage(true);
    await odoo.checkViews(plan);
    this.taken =
      functions.length > 0
        ? `swap: only the ${functions.length > 1 ? "bodies" : "body"} of ${someOf(functions.map((name) => `${name}()`))} changed`
        : "swap: no code changed";
    return true;
  }

  /**
   * The running server must be paused, and writers locked out. `finish` runs inside the transaction, which stays open
   * if this returns true.
   */
  async upgradePartially(
    plan: DeployPlan,
    keepsServer: boolean,
    steps: { startContainer(): Promise<void>; finish(): Promise<void> },
  ): Promise<boolean> {
    const { environment, odoo, job } = this;
    const { instance } = environment;
    if (!odoo.server || !plan.work) return this.giveWay(NO_SERVER);
    const { upgrade, overwriteTranslations } = plan.work;
    const changes = { withNewCode: plan.withNewCode, files: await this.files(plan) };
    const chosen = await odoo.server.chooseScope({ upgrade, overwriteTranslations, ...changes });
    if ("obstacle" in chosen) return this.giveWay(chosen.obstacle);
    this.affectsLoginPage = chosen.affects_login_page ?? true;

    if (!keepsServer) odoo.forgetServer();
    await steps.startContainer();
    const result = await job.step(`Upgrade what changed in ${someOf(upgrade)}`, async () => {
      const answer = await (await odoo.pausedServer()).upgradePartially(chosen.scope, keepsServer, job);
      if (!("failed" in answer)) return answer;
      this.hasRolledBack = true;
      throw new OdooFailure(`Odoo could not upgrade ${someOf(upgrade)}.`, answer.output);
    });
    if ("obstacle" in result) return this.giveWay(result.obstacle);

    instance.transaction = result.transaction;
    const failure = await steps.finish().then(
      () => undefined,
      (error: unknown) => this.rollBack(result.transaction, error),
    );
    if (failure) return this.giveWay(failure);
    warnOfLoggedProblems(result.output, job);
    const where = result.in_place ? "the running server" : "a new registry";
    const skipped =
      result.skipped_modules > 0 ? `, and does not affect ${plural(result.skipped_modules, "dependent module")}` : "";
    this.taken = `partial_upgrade: the change was loaded into ${where} for ${someOf(result.modules)}${skipped}`;
    return true;
  }

  /** Odoo's own upgrade follows, and reports the error if it has it too. */
  private async rollBack(transaction: OpenTransaction, error: unknown): Promise<string> {
    this.environment.instance.transaction = undefined;
    this.job.signal.throwIfAborted();
    await transaction.end({ commit: false });
    return `a check after the partial upgrade failed (${messageOf(error).split("\n", 1)[0]})`;
  }

  /** A data file's earlier text says which records it no longer writes. */
  private async files(plan: DeployPlan): Promise<{ module: string; name: string; before?: string }[]> {
    const tree = await this.gitCache.tree(this.environment.record.release.code);
    return Promise.all(
      moduleFiles(this.spec.built, plan).map(async ({ module, name, path }) => ({
        module,
        name,
        before: /\.(xml|csv)$/i.test(name) ? (await readFile(tree, path))?.toString("base64") : undefined,
      })),
    );
  }

  private giveWay(obstacle: string): false {
    this.obstacle = obstacle;
    this.job.log(`No shortcut is taken, because ${obstacle}.`);
    return false;
  }
}
