import { remoteIdentity } from "../../../drivers/git/address.ts";
import type { Secrets } from "../../../drivers/home/secrets.ts";
import { ConflictError } from "../../../support/errors.ts";
import { sourceOf } from "../../code/code-version.ts";
import type { PinRequest } from "../../code/extra-addons/pin-resolver.ts";
import { requireFolder } from "../../code/local-check.ts";
import { openEnvVars, sealEnvVars } from "../../instances/env-vars.ts";
import type { Release } from "../../instances/release-resolver.ts";
import type { Job } from "../../jobs/job.ts";
import type { CheckoutEdits } from "../state/edits.ts";
import type { Environment } from "../state/environment.ts";
import type { Deployer, DeployOptions, DeployResult } from "./deployer.ts";
import type { DeploymentRecord, Deployments } from "./deployments.ts";
import { sameRelease } from "./deployments.ts";
import type { TargetReleases } from "./target-releases.ts";

export interface SettingsUpdate {
  envVars?: Record<string, string>;
  /** Keeps the variables that `envVars` does not name. Their values are secret, so no caller can send them again. */
  mergeEnvVars?: boolean;
  unsetEnvVars?: string[];
  image?: string;
  debug?: boolean;
  extras: PinRequest[];
  /** Where the folder that it serves is now. */
  localPath?: string;
}

interface Deps {
  deployer: Deployer;
  targets: TargetReleases;
  deployments: Deployments;
  edits: CheckoutEdits;
  secrets: Secrets;
}

/** Deploys code that was fetched before: the current code with other settings, earlier code, or another environment's. */
export class Redeployer {
  constructor(private readonly deps: Deps) {}

  async update(
    environment: Environment,
    update: SettingsUpdate,
    job: Job,
    options?: DeployOptions,
  ): Promise<DeployResult> {
    const { deployer, targets } = this.deps;
    const { image, debug, extras } = update;
    const current = environment.record.release;
    const changed = {
      sealedEnvVars: this.updatedEnvVars(current.sealedEnvVars, update, job),
      image: image ? await targets.compatibleImage(environment, image, job) : current.image,
      debug: debug ?? current.debug,
    };
    if (update.localPath) await followFolder(environment, update.localPath);
    const onDisk = await deployer.codeForUpdate(environment, job);
    const release = await targets.withPins({ ...current, ...changed, code: onDisk }, extras, job);
    return deployer.deploy(environment, { trigger: "update", release, onDisk, ...options }, job);
  }

  /** Sets the checkout's edits aside as a patch, and goes back to the commit. */
  async discardEdits(
    environment: Environment,
    job: Job,
    options?: DeployOptions,
  ): Promise<DeployResult & { patch: string | null }> {
    const { deployer, targets, edits } = this.deps;
    environment.refuseIfLocal("Discard changes there with Git.");
    const current = environment.record.release;
    const { patch } = await edits.save(environment, job);
    const onDisk = await deployer.readCheckout(environment, job);
    const release = await targets.withPins(
      { ...current, code: { ...current.code, tree: current.code.committed } },
      [],
      job,
    );
    return { ...(await deployer.deploy(environment, { trigger: "discard", release, onDisk, ...options }, job)), patch };
  }

  async retry(
    environment: Environment,
    number: number | undefined,
    job: Job,
    options?: DeployOptions,
  ): Promise<DeployResult> {
    const { deployer } = this.deps;
    const failed = await this.findDeployment(environment, number, "failed", () => true);
    const onDisk = await deployer.readCheckout(environment, job);
    const code = environment.record.localPath ? onDisk : await environment.withEdits(failed.release.code, onDisk);
    const request = { release: { ...failed.release, code }, onDisk, requested: failed.demands, basedOn: failed.number };
    return deployer.deploy(environment, { trigger: "retry", ...request, ...options }, job);
  }

  /** Returns to a deployment's code, and keeps today's data. */
  async deployEarlier(
    environment: Environment,
    number: number | undefined,
    job: Job,
    options?: DeployOptions,
  ): Promise<DeployResult> {
    const { deployer } = this.deps;
    environment.refuseIfLocal("Go back there with Git, then call pull_and_apply.");
    const current = environment.record.release;
    const withCodeOf = ({ release }: DeploymentRecord): Release => ({ ...current, ...sourceOf(release) });
    const differs = (deployment: DeploymentRecord): boolean => !sameRelease(withCodeOf(deployment), current);
    const good = await this.findDeployment(environment, number, "succeeded", differs);
    const onDisk = await deployer.readCheckout(environment, job);
    const { code } = good.release;
    const tree = await (await environment.checkout()).carryEdits(current.code.tree, onDisk.tree, code.tree);
    const release = { ...withCodeOf(good), code: { ...code, tree } };
    return deployer.deploy(
      environment,
      { trigger: "rollback", release, onDisk, basedOn: good.number, ...options },
      job,
    );
  }

  /** Brings one environment to the commits that another serves, whatever their branches point at by now. */
  async promote(
    source: Environment,
    destination: Environment,
    job: Job,
    options?: DeployOptions,
  ): Promise<DeployResult> {
    const { deployer } = this.deps;
    const { code, extras } = source.record.release;
    const current = destination.record.release;
    const local = [source, destination].find(({ record }) => record.localPath);
    if (local)
      throw new ConflictError(
        `"${local.name}" serves a folder, not a commit. Promote between environments that have a repo_url.`,
      );
    if (remoteIdentity(code.origin) !== remoteIdentity(current.code.origin))
      throw new ConflictError(
        `"${source.name}" serves ${code.origin} and "${destination.name}" serves ${current.code.origin}. Choose two of one repository.`,
      );
    if (code.tree !== code.committed)
      job.warn(`The edits made inside "${source.name}" are in no commit, and stay behind.`);
    const onDisk = await deployer.readCheckout(destination, job);
    const release = { ...current, extras, code: await destination.withEdits(code, onDisk) };
    return deployer.deploy(destination, { trigger: "promote", release, onDisk, ...options }, job);
  }

  /** Takes and returns the variables sealed. */
  private updatedEnvVars(sealed: string | null, update: SettingsUpdate, job: Job): string | null {
    const { secrets } = this.deps;
    const { envVars, mergeEnvVars, unsetEnvVars = [] } = update;
    if (!envVars && unsetEnvVars.length === 0) return sealed;
    const before = openEnvVars(sealed, secrets);
    const wanted = envVars && !mergeEnvVars ? envVars : { ...before, ...envVars };
    const dropped = Object.keys(before).filter((name) => !Object.hasOwn(wanted, name) && !unsetEnvVars.includes(name));
    if (dropped.length > 0) job.warn(`env_vars replaces all variables, so these are gone: ${dropped.join(", ")}.`);
    const unknown = unsetEnvVars.filter((name) => !Object.hasOwn(before, name));
    if (unknown.length > 0) job.warn(`These variables were not set: ${unknown.join(", ")}.`);
    const kept = Object.entries(wanted).filter(([name]) => !unsetEnvVars.includes(name));
    return sealEnvVars(Object.fromEntries(kept), secrets);
  }

  /** The numbered deployment, or else the newest that fits. */
  private async findDeployment(
    environment: Environment,
    number: number | undefined,
    status: DeploymentRecord["status"],
    fits: (deployment: DeploymentRecord) => boolean,
  ): Promise<DeploymentRecord> {
    const { deployments } = this.deps;
    const found = number
      ? await deployments.require(environment, number)
      : (await deployments.list(environment)).find((each) => each.status === status && fits(each));
    if (found?.status === status) return found;
    const problem = found
      ? `Deployment ${number} has not ${status}`
      : `"${environment.name}" has no earlier deployment that ${status}`;
    throw new ConflictError(`${problem}. list_deployments shows the history.`);
  }
}

/** The code keeps its origin, which names the cache that holds the trees of its earlier deployments. */
async function followFolder(environment: Environment, path: string): Promise<void> {
  const { name, record, mountsFolder } = environment;
  if (!record.localPath)
    throw new ConflictError(`"${name}" serves a branch, and not a folder. Create another environment for ${path}.`);
  const localPath = await requireFolder(path);
  if (localPath !== record.localPath) await environment.save({ localPath, ...(mountsFolder && { fingerprint: "" }) });
}
