import { OdooFailure } from "../../../drivers/odoo/failure.ts";
import type { Plan } from "../../../smart-pull/plan.ts";
import { awaitAll } from "../../../support/async.ts";
import { asBranchyardError, BranchyardError } from "../../../support/errors.ts";
import type { CodeVersion } from "../../code/code-version.ts";
import type { Job } from "../../jobs/job.ts";
import { cronsToKeep } from "../state/deploy-journal.ts";
import type { Environment, RecordChanges } from "../state/environment.ts";
import type { DeploymentStart, Deployments } from "./deployments.ts";
import { Rollback, type RollbackDeps } from "./rollback.ts";
import type { SnapshotRecord } from "./snapshots/snapshots.ts";
import type { DeploySpec } from "./spec.ts";
import { DeploySteps, type StepDeps } from "./steps.ts";

const MAX_LISTED_FILES = 8;

export interface AppliedDeployment {
  deployment: number;
  plan: Plan;
  appliedBy: string | undefined;
  /** Holds the data as it was before, if one was taken. */
  snapshot: SnapshotRecord | undefined;
}

interface Deps extends StepDeps, RollbackDeps {
  deployments: Deployments;
}

/** Runs every deployment, be it a create, a pull or a restore. Nothing outside this folder writes the journal. */
export class DeployRunner {
  private readonly rollback: Rollback;

  constructor(private readonly deps: Deps) {
    this.rollback = new Rollback(deps);
  }

  /** Records a deployment and applies all of it or nothing. One that could not be planned is recorded as failed. */
  async run(
    environment: Environment,
    start: DeploymentStart,
    spec: DeploySpec | Error,
    job: Job,
  ): Promise<AppliedDeployment> {
    const { deployments, gitCache, snapshots } = this.deps;
    const [changedFiles] = await awaitAll(
      // They only label the deployment, which must not fail for that.
      this.changedInFolder(environment, start.release.code).catch(() => undefined),
      gitCache.retain(environment.instance.id, start.release),
    );
    const deployment = await deployments.begin(environment, { ...start, changedFiles }, job);
    const { number } = deployment;
    const hooks = spec instanceof Error ? undefined : spec.hooks;
    let steps: DeploySteps | undefined;
    try {
      if (spec instanceof Error) throw spec;
      steps = new DeploySteps(environment, spec, number, this.deps, job);
      await steps.run();
    } catch (cause) {
      // A new environment has nothing to roll back to. Its creator removes it.
      if (environment.record.creating) throw cause;
      const { code, message: reported } = asBranchyardError(cause);
      const plan = steps?.plan.summary;
      const message = cause instanceof OdooFailure && cause.inOdooItself ? withChangedFiles(reported, plan) : reported;
      const resultingState = await this.undo(environment, number, steps, job);
      if (code !== "HookError") await hooks?.after("fail");
      await deployments.finish(deployment, { plan, error: message }, job).catch(() => undefined);
      throw new BranchyardError(code, `${message}\nDeployment ${number} failed. ${resultingState}`, { cause });
    }
    const plan = steps.rollbackPoint.withWarning(steps.plan.summary);
    const { snapshot } = steps.rollbackPoint;
    const { appliedBy } = steps;
    await hooks?.after("success");
    await deployments.finish(deployment, { plan: start.trigger === "restore" ? undefined : plan, appliedBy }, job);
    if (snapshot && start.trigger !== "restore") await snapshots.removeOldAutomatic(environment);
    return { deployment: number, plan, appliedBy, snapshot };
  }

  /** Undoes or finishes a deployment that was interrupted, if there is one. */
  recover(environment: Environment, job: Job): Promise<void> {
    return this.rollback.run(environment, job);
  }

  /**
   * Like `recover`, but goes on after a failure that the next deployment may fix. A pull may correct a sanitize script,
   * and a restore replaces whatever is there, as long as the confirmed data is safe.
   */
  async recoverBefore(next: "pull" | "restore", environment: Environment, job: Job): Promise<void> {
    await this.recover(environment, job).catch(async (error: unknown) => {
      await environment.reload();
      const { pending } = environment.record;
      const isUndecided = pending?.step === "changing-data" || pending?.step === "committing";
      if (isUndecided || (next === "pull" && !cronsToKeep(pending))) throw error;
      job.log(`The earlier change could not be ended: ${asBranchyardError(error).message}`);
    });
  }

  /** Stores changes that need no rollback. `recover` then starts Odoo, and first sanitizes if given `activeCrons`. */
  commit(
    environment: Environment,
    changes: RecordChanges,
    journal: { diskTree: string; activeCrons?: number[] },
  ): Promise<void> {
    return environment.writeJournal({ step: "starting", ...journal }, changes);
  }

  /** Copying a database ends its connections, so calls and requests wait instead of failing. */
  async whileCopying<T>(environment: Environment, job: Job, copy: () => Promise<T>): Promise<T> {
    await this.recover(environment, job);
    if (!(await environment.isRunning())) return copy();
    const { health, release } = environment.record;
    await environment.writeJournal({ step: "copying" });
    try {
      await this.deps.calls.drain(environment.name);
      // A server that stands at a breakpoint would not answer.
      if (health && !health.shortcutsOff.in_server_loading && !release.debug) await environment.instance.odoo.pause();
      return await copy();
    } finally {
      await this.recover(environment, job);
    }
  }

  /** A folder's saves have no commit to name them. Git is asked, as a file with a syntax error leaves no plan. */
  private async changedInFolder({ record }: Environment, { origin, tree }: CodeVersion): Promise<string[] | undefined> {
    if (!record.localPath) return undefined;
    const served = record.release.code.tree;
    if (record.creating || tree === served) return [];
    const store = await this.deps.gitCache.store(origin);
    return store.changedPaths(served, tree);
  }

  /** Rolls back, and returns a sentence on the state that this leaves the environment in. */
  private async undo(
    environment: Environment,
    number: number,
    steps: DeploySteps | undefined,
    job: Job,
  ): Promise<string> {
    try {
      await environment.reload();
      if (!steps?.hasBegun) return "Nothing was changed.";
      await job.step("Roll back", async () => {
        await this.keepLaterEdits(environment);
        await this.recover(environment, job);
      });
    } catch (error) {
      return `Rolling back failed too, and is tried again at the next start_environment: ${asBranchyardError(error).message}`;
    }
    const { release, localPath, failure, deployment } = environment.record;
    const { snapshot, skipped } = steps.rollbackPoint;
    if (deployment === number) {
      const earlier = snapshot ? ` Snapshot ${snapshot.name} holds the earlier data.` : "";
      return `The change had been committed, so it was not undone.${earlier}`;
    }
    const isRestored = snapshot || steps.shortcut.hasRolledBack;
    const data = isRestored ? "The data was restored. " : skipped ? `The data was not restored. ${skipped} ` : "";
    const advice = job.signal.aborted ? "" : " Correct the cause and apply again.";
    if (localPath) return `${data}Your files are as you left them: correct them and apply again.`;
    if (failure) return `${data}The previous code does not start either: ${failure}`;
    return `${data}"${environment.name}" still serves ${release.code.commit?.slice(0, 8)}.${advice}`;
  }

  /** Edits made during the deployment stay in the checkout. `Rollback` saves those that conflict as a patch. */
  private async keepLaterEdits(environment: Environment): Promise<void> {
    const { pending: journal, localPath, release } = environment.record;
    if (!journal || journal.step === "copying" || journal.step === "committing" || localPath) return;
    const { diskTree, writtenTree = diskTree } = journal;
    const checkout = await environment.checkout();
    const { tree } = await checkout.read(release.code);
    if (tree === writtenTree || tree === diskTree) return;
    const merged = await checkout.carryEdits(writtenTree, tree, diskTree).catch(() => undefined);
    if (merged) await environment.writeJournal({ ...journal, diskTree: merged, writtenTree: tree });
  }
}

/** Odoo writes rows late, so a broken constraint is reported from its own code, and not from the data file. */
function withChangedFiles(message: string, plan: Plan | undefined): string {
  const paths = plan?.files.filter(({ action }) => ["install", "upgrade"].includes(action)).map(({ path }) => path);
  if (!paths?.length) return message;
  const more = paths.length > MAX_LISTED_FILES ? ", …" : "";
  return `${message}\nThese changed: ${paths.slice(0, MAX_LISTED_FILES).join(", ")}${more}`;
}
