import type { DataLoss } from "../../../smart-pull/data-loss.ts";
import type { Plan } from "../../../smart-pull/plan.ts";
import { awaitAll } from "../../../support/async.ts";
import { redact } from "../../../support/redact.ts";
import type { CodeVersion } from "../../code/code-version.ts";
import type { Release, ReleaseResolver, ReleaseSettings, ResolvedRelease } from "../../instances/release-resolver.ts";
import type { Job } from "../../jobs/job.ts";
import type { Environment } from "../state/environment.ts";
import { recheckHealth } from "../state/health.ts";
import { warnOfNewNotes } from "../state/notes.ts";
import { withLossWarning } from "./data-loss/describe.ts";
import type { DeployTrigger, RequestedActions } from "./deployments.ts";
import { sameRelease } from "./deployments.ts";
import { Hooks } from "./hooks.ts";
import type { DeployPlan, Planner } from "./planner.ts";
import type { AppliedDeployment, DeployRunner } from "./runner.ts";
import type { DeploySpec } from "./spec.ts";
import type { TargetReleases } from "./target-releases.ts";

export interface DeployOptions extends Pick<DeploySpec, "withoutSnapshot" | "runOdoo"> {
  requested?: RequestedActions;
  dryRun?: boolean;
  /** Takes Odoo's own restart or upgrade, even where a shortcut would do. */
  full?: boolean;
  /** Only `deployCheckout` applies these. */
  settings?: ReleaseSettings;
}

export interface DeployRequest extends DeployOptions {
  trigger: DeployTrigger;
  /** The release to go to. */
  release: Release;
  /** What the checkout holds now. */
  onDisk: CodeVersion;
  /** The deployment that this one repeats or returns to. */
  basedOn?: number;
}

export interface DeployResult extends Plan {
  env_name: string;
  data_loss: DataLoss[];
  commit: string | null;
  previous_commit: string | null;
  dry_run: boolean;
  /** Null when nothing was applied. */
  deployment: number | null;
  /** The way in which it was carried out, a colon, and the reason. Null when nothing was applied. */
  applied_by: string | null;
  /** The snapshot that holds the data as it was before, if one was taken. */
  snapshot: string | null;
}

interface Deps {
  targets: TargetReleases;
  releases: ReleaseResolver;
  planner: Planner;
  runner: DeployRunner;
}

/** Takes an environment to new code: chooses the release, plans the least work that serves it, and runs that. */
export class Deployer {
  constructor(private readonly deps: Deps) {}

  pull(environment: Environment, job: Job, options?: DeployOptions): Promise<DeployResult> {
    return this.deployBranch(environment, "pull", environment.record.release.branch, job, options);
  }

  switchBranch(environment: Environment, branch: string, job: Job, options?: DeployOptions): Promise<DeployResult> {
    const next = environment.record.onlyBranch ? "create an environment for that branch" : "call pull_and_apply";
    environment.refuseIfLocal(`Switch branches there with Git, then ${next}.`);
    return this.deployBranch(environment, "switch", branch, job, options);
  }

  /** Fetches nothing. Edits in the checkout go along, as Odoo would load them anyway. */
  async deployCheckout(
    environment: Environment,
    trigger: DeployTrigger,
    job: Job,
    options: DeployOptions,
  ): Promise<DeployResult> {
    const onDisk = await (trigger === "update"
      ? this.codeForUpdate(environment, job)
      : this.readCheckout(environment, job, options));
    const release = {
      ...(await this.deps.targets.releaseFor(environment, { code: onDisk }, job)),
      ...options.settings,
    };
    return this.deploy(environment, { trigger, release, onDisk, ...options }, job);
  }

  private async deployBranch(
    environment: Environment,
    trigger: DeployTrigger,
    branch: string,
    job: Job,
    options?: DeployOptions,
  ): Promise<DeployResult> {
    const { targets } = this.deps;
    const [onDisk, tip] = await awaitAll(
      this.readCheckout(environment, job, options),
      targets.fetchTip(environment, branch, job),
    );
    const next = tip ? { branch, code: await environment.withEdits(tip, onDisk) } : { code: onDisk };
    const release = await targets.releaseFor(environment, next, job);
    return this.deploy(environment, { trigger, release, onDisk, ...options }, job);
  }

  /** An interrupted deployment may have left its own files there, so it is ended first. */
  async readCheckout(environment: Environment, job: Job, { dryRun }: DeployOptions = {}): Promise<CodeVersion> {
    if (!dryRun) await this.deps.runner.recoverBefore("pull", environment, job);
    return environment.readCheckout(job);
  }

  /** A copied folder's edits can wait. They may hold the failing upgrade that the debugger is being switched on for. */
  async codeForUpdate(environment: Environment, job: Job): Promise<CodeVersion> {
    if (!environment.record.mirrored) return this.readCheckout(environment, job);
    await this.deps.runner.recoverBefore("pull", environment, job);
    return environment.record.release.code;
  }

  async deploy(environment: Environment, request: DeployRequest, job: Job): Promise<DeployResult> {
    const { trigger, release, onDisk, requested, basedOn, dryRun = false } = request;
    const previous = environment.record.release;
    const result = (plan: Plan, applied?: AppliedDeployment): DeployResult => ({
      env_name: environment.name,
      ...plan,
      data_loss: plan.data_loss ?? [],
      commit: release.code.commit,
      previous_commit: previous.code.commit,
      dry_run: dryRun,
      deployment: applied?.deployment ?? null,
      applied_by: applied?.appliedBy ? redact(applied.appliedBy) : null,
      snapshot: applied?.snapshot?.name ?? null,
    });
    if (dryRun) return result(await this.planDryRun(environment, request, job));

    // A failure to plan is recorded as a deployment too, so that it can be read and retried.
    const spec = await this.prepare(environment, request, job).catch((error: Error) => error);
    if (isAlreadyServed(environment, release, onDisk)) {
      if (spec instanceof Error) throw spec;
      if (spec.plan.summary.action === "none" && !environment.record.failure && !environment.record.pending) {
        if (release.branch !== previous.branch) await environment.save({ release });
        // The team's sanitize scripts may have changed, though the code has not.
        if (spec.plan.notes?.some((note) => !environment.record.notes?.includes(note)))
          await environment.save({ notes: await warnOfNewNotes(environment.record, spec.built, job, spec.plan.notes) });
        await recheckHealth(environment, job);
        return result(spec.plan.summary);
      }
    }
    const applied = await this.deps.runner.run(environment, { trigger, release, requested, basedOn }, spec, job);
    return result(applied.plan, applied);
  }

  private async prepare(
    environment: Environment,
    request: DeployRequest,
    job: Job,
  ): Promise<DeploySpec & { plan: DeployPlan }> {
    const { releases } = this.deps;
    const { trigger, release, onDisk, withoutSnapshot, runOdoo } = request;
    const isRebuild = trigger === "rebuild";
    // The plan needs the image that will run, as dependencies may bring modules.
    const built = await releases.build(await releases.resolve(release, job), job, { retry: isRebuild });
    const plan = await this.plan(environment, built, request, job);
    const runsHooks = trigger === "pull" || release.code.tree !== environment.record.release.code.tree;
    const hooks = runsHooks ? new Hooks(environment, built, plan.summary, job) : undefined;
    const full = reasonForFull(request);
    // A folder's edits are safe in the folder, so a failure puts its copy back to the code that worked.
    const { tree: diskTree } = environment.record.mirrored ? environment.record.release.code : onDisk;
    return { built, plan, hooks, diskTree, newContainer: isRebuild, withoutSnapshot, runOdoo, full };
  }

  private async planDryRun(environment: Environment, request: DeployRequest, job: Job): Promise<Plan> {
    const resolved = await this.deps.releases.resolve(request.release, job);
    const { summary, notes } = await this.plan(environment, resolved, request, job);
    await warnOfNewNotes(environment.record, resolved, job, notes);
    return withLossWarning(summary, (losses) => `The upgrade would remove data: ${losses}.`);
  }

  private plan(
    environment: Environment,
    resolved: ResolvedRelease,
    { requested = {} }: DeployRequest,
    job: Job,
  ): Promise<DeployPlan> {
    return job.step("Plan", () =>
      environment.instance.withSharedConnection(() => this.deps.planner.planUpdate(environment, resolved, requested)),
    );
  }
}

function reasonForFull({ full, runOdoo, requested }: DeployOptions): string | undefined {
  if (full) return "`full` was given";
  const isAskedFor =
    requested?.restart || requested?.upgrade?.length || requested?.install?.length || requested?.uninstall?.length;
  return runOdoo || isAskedFor ? "it was asked for" : undefined;
}

function isAlreadyServed({ record }: Environment, release: Release, onDisk: CodeVersion): boolean {
  // A developer's folder may be on another branch with the same files.
  const branch = record.localPath ? release.branch : record.release.branch;
  return sameRelease(release, { ...record.release, branch }) && onDisk.tree === release.code.tree;
}
