import type { DataLoss } from "../../../smart-pull/data-loss.ts";
import type { Plan } from "../../../smart-pull/plan.ts";
import { asBranchyardError } from "../../../support/errors.ts";
import type { Checkout } from "../../code/checkout.ts";
import type { Code } from "../../code/code-version.ts";
import type { Blueprint, Blueprints, Release } from "../../instances/release-resolver.ts";
import type { Job } from "../../jobs/job.ts";
import type { Environment } from "../state/environment.ts";
import { recheck } from "../state/health.ts";
import { tellNotes } from "../state/notes.ts";
import { withLossWarning } from "./data-loss/describe.ts";
import { type Demands, sameRelease, type Trigger } from "./deployments.ts";
import { Hooks } from "./hooks.ts";
import type { Course, Planner } from "./planner.ts";
import type { Applier } from "./runner.ts";
import type { Change } from "./spec.ts";

export type DeployOptions = Pick<Change, "withoutSnapshot" | "runOdoo">;

export interface Order extends DeployOptions {
  trigger: Trigger;
  /** The release to go to, given what the checkout holds now. */
  target(onDisk: Code, checkout: Checkout): Promise<Release>;
  demands?: Demands;
  basedOn?: number;
  dryRun?: boolean;
}

export interface Outcome extends Plan {
  env_name: string;
  data_loss: DataLoss[];
  commit: string | null;
  previous_commit: string | null;
  dry_run: boolean;
  /** Null when nothing was applied. */
  deployment: number | null;
  /** The snapshot that holds the data as it was before, if one was taken. */
  snapshot: string | null;
}

interface Needs {
  blueprints: Blueprints;
  planner: Planner;
  applier: Applier;
}

/** Plans a change of code from what the user asked for, and hands it to `Applier`. */
export class Deployer {
  constructor(private readonly needs: Needs) {}

  async deploy(
    environment: Environment,
    { trigger, target, demands = {}, basedOn, dryRun = false, ...options }: Order,
    job: Job,
  ): Promise<Outcome> {
    const { blueprints, planner, applier } = this.needs;
    if (!dryRun) await applier.recoverBefore("pull", environment, job);
    const applied = environment.record.release;
    const checkout = await environment.checkout();
    const onDisk = await checkout.read(applied.code, job);
    const release = await target(onDisk, checkout);
    const outcome = (plan: Plan, deployment: number | null = null, snapshot: string | null = null): Outcome => ({
      env_name: environment.name,
      ...plan,
      data_loss: plan.data_loss ?? [],
      commit: release.code.commit,
      previous_commit: applied.code.commit,
      dry_run: dryRun,
      deployment,
      snapshot,
    });
    const plan = async (blueprint: Blueprint): Promise<Course> =>
      job.step("Plan", () =>
        environment.instance.sharingConnection(() => planner.fromApplied(environment, blueprint, demands)),
      );
    if (dryRun) {
      const blueprint = await blueprints.draw(release, job);
      await tellNotes(environment.record, blueprint, job);
      return outcome(
        withLossWarning((await plan(blueprint)).plan, (losses) => `The upgrade would remove data: ${losses}.`),
      );
    }
    // The plan needs the image that will run, as dependencies may bring modules.
    const planning = blueprints
      .draw(release, job)
      .then((blueprint) => blueprints.build(blueprint, job, { retry: trigger === "rebuild" }))
      .then(async (build) => ({ build, course: await plan(build) }));
    // A developer's folder may be on another branch with the same files.
    const branch = environment.record.localPath ? release.branch : applied.branch;
    if (sameRelease(release, { ...applied, branch }) && onDisk.tree === release.code.tree) {
      const { course } = await planning;
      if (course.plan.action === "none" && !environment.record.failure && !environment.record.pending) {
        if (branch !== applied.branch) await environment.save({ release });
        await recheck(environment, job);
        return outcome(course.plan);
      }
    }

    // From here a failure is a deployment too, so that it can be read and retried.
    const change = await planning.then(({ build, course }): Change => {
      const runsHooks = trigger === "pull" || release.code.tree !== applied.code.tree;
      const hooks = runsHooks ? new Hooks(environment, build, course.plan, job) : undefined;
      return { ...options, build, course, hooks, diskTree: onDisk.tree, newContainer: trigger === "rebuild" };
    }, asBranchyardError);
    const done = await applier.apply(environment, { trigger, release, demands, basedOn }, change, job);
    return outcome(done.plan, done.deployment, done.snapshot?.name);
  }
}
