import { isDeepStrictEqual } from "node:util";
import type { Collection } from "../../../drivers/store/collection.ts";
import type { Plan } from "../../../smart-pull/plan.ts";
import { NotFoundError } from "../../../support/errors.ts";
import { redact } from "../../../support/redact.ts";
import { describePin, type PinView } from "../../code/code-version.ts";
import type { Release } from "../../instances/release-resolver.ts";
import type { Job, Step } from "../../jobs/job.ts";
import type { Environment } from "../state/environment.ts";

const KEPT = 200;
const MAX_FILES = 1000;

export type DeployTrigger =
  | "create"
  | "pull"
  | "switch"
  | "install"
  | "upgrade"
  | "uninstall"
  | "update"
  | "rebuild"
  | "retry"
  | "rollback"
  | "promote"
  | "discard"
  | "restore"
  | "test";

/** Actions that the user asked for, on top of those that the changes need. */
export interface RequestedActions {
  install?: string[];
  upgrade?: string[];
  uninstall?: string[];
  restart?: boolean;
}

export interface DeploymentRecord {
  instanceId: string;
  number: number;
  trigger: DeployTrigger;
  status: "running" | "succeeded" | "failed";
  startedAt: string;
  finishedAt?: string;
  release: Release;
  /** What the user asked for on top of the plan. */
  demands: RequestedActions;
  /** The deployment that this one repeats or returns to. */
  basedOn?: number;
  /** The paths that differ from the code that was served before. Only an environment that serves a folder has them. */
  changedFiles?: string[];
  plan?: Plan;
  appliedBy?: string;
  steps: Step[];
  error?: string;
}

export type DeploymentStart = Pick<DeploymentRecord, "trigger" | "release" | "basedOn" | "changedFiles"> & {
  requested?: RequestedActions;
};

export interface DeploymentView {
  number: number;
  trigger: DeployTrigger;
  status: DeploymentRecord["status"];
  git_branch: string;
  commit: string | null;
  commit_subject: string;
  edited: boolean;
  extra_addons: PinView[];
  based_on: number | null;
  /** Null unless the environment serves a folder. A deployment that could not be planned has them too. */
  changed_files: string[] | null;
  plan: Plan | null;
  applied_by: string | null;
  steps: Step[];
  error: string | null;
  started_at: string;
  finished_at: string | null;
}

export function describeDeployment({ number, trigger, status, release, ...rest }: DeploymentRecord): DeploymentView {
  const { commit, subject, committed, tree } = release.code;
  return {
    number,
    trigger,
    status,
    git_branch: release.branch,
    commit,
    commit_subject: subject,
    edited: tree !== committed,
    extra_addons: release.extras.map(describePin),
    based_on: rest.basedOn ?? null,
    changed_files: rest.changedFiles ?? null,
    plan: rest.plan ?? null,
    applied_by: rest.appliedBy ?? null,
    steps: rest.steps,
    error: rest.error ?? null,
    started_at: rest.startedAt,
    finished_at: rest.finishedAt ?? null,
  };
}

const keyOf = (instanceId: string, number: number): string => `${instanceId}/${number}`;

/** The numbered history of what was applied to each environment. */
export class Deployments {
  constructor(
    private readonly records: Collection<DeploymentRecord>,
    private readonly logs: Collection<string>,
  ) {}

  /** Newest first. */
  list({ instance }: Environment, limit = KEPT): Promise<DeploymentRecord[]> {
    return this.records.newest(limit, instance.id);
  }

  async require(environment: Environment, number: number): Promise<DeploymentRecord> {
    const deployment = await this.records.get(keyOf(environment.instance.id, number));
    if (deployment) return deployment;
    throw new NotFoundError(`"${environment.name}" has no deployment ${number}. list_deployments shows its history.`);
  }

  async logOf({ instanceId, number }: DeploymentRecord): Promise<string> {
    return (await this.logs.get(keyOf(instanceId, number))) ?? "";
  }

  async begin(
    environment: Environment,
    { requested = {}, ...start }: DeploymentStart,
    job: Job,
  ): Promise<DeploymentRecord> {
    const [last] = await this.list(environment, 1);
    const deployment: DeploymentRecord = {
      ...start,
      changedFiles: start.changedFiles?.slice(0, MAX_FILES),
      demands: requested,
      instanceId: environment.instance.id,
      number: (last?.number ?? 0) + 1,
      status: "running",
      startedAt: job.steps[0]?.started_at ?? new Date().toISOString(),
      steps: [],
    };
    await this.put(deployment);
    return deployment;
  }

  async finish(
    deployment: DeploymentRecord,
    { plan, appliedBy, error }: Pick<DeploymentRecord, "plan" | "appliedBy" | "error">,
    job: Job,
  ): Promise<void> {
    const { instanceId, number } = deployment;
    await this.logs.put(keyOf(instanceId, number), job.transcript, instanceId);
    await this.put({
      ...deployment,
      status: error ? "failed" : "succeeded",
      finishedAt: new Date().toISOString(),
      plan: plan && { ...plan, files: plan.files.slice(0, MAX_FILES) },
      appliedBy: appliedBy && redact(appliedBy),
      steps: job.steps,
      error: error && redact(error),
    });
    await this.trim(instanceId, KEPT);
  }

  async unfinished(): Promise<DeploymentRecord[]> {
    return this.records.matching("status", "running");
  }

  async closeInterrupted(environment: Environment): Promise<void> {
    const { release, failure, deployment: committed } = environment.record;
    const all = await this.list(environment);
    for (const deployment of all.filter(({ status }) => status === "running")) {
      const before = all.find(({ number, status }) => number < deployment.number && status === "succeeded");
      // Release 0.1 did not record which one it committed.
      const isCommitted =
        committed === undefined
          ? sameRelease(release, deployment.release) && !(before && sameRelease(before.release, release))
          : committed === deployment.number;
      const applied = isCommitted && !failure;
      const outcome = applied
        ? { status: "succeeded" as const }
        : { status: "failed" as const, error: "The service or the engine stopped during this deployment." };
      await this.put({ ...deployment, ...outcome, finishedAt: new Date().toISOString() });
    }
  }

  async trim(instanceId: string, keep: number): Promise<void> {
    await Promise.all([this.records.trim(instanceId, keep), this.logs.trim(instanceId, keep)]);
  }

  private put(deployment: DeploymentRecord): Promise<void> {
    return this.records.put(keyOf(deployment.instanceId, deployment.number), deployment, deployment.instanceId);
  }
}

export function sameRelease(a: Release, b: Release): boolean {
  return isDeepStrictEqual(JSON.parse(JSON.stringify(a)), JSON.parse(JSON.stringify(b)));
}
