import { LocalRepository } from "../../../drivers/git/local-repository.ts";
import type { Secrets } from "../../../drivers/home/secrets.ts";
import { readProjectSettings } from "../../../smart-pull/project/project-settings.ts";
import { together } from "../../../support/async.ts";
import { BranchyardError } from "../../../support/errors.ts";
import type { Code } from "../../code/code-version.ts";
import type { PinRequest, Pins } from "../../code/extra-addons/pin-resolver.ts";
import type { Repositories } from "../../code/git-cache.ts";
import type { OdooImages } from "../../host/images/odoo-images.ts";
import type { Release } from "../../instances/release-resolver.ts";
import type { Job } from "../../jobs/job.ts";
import type { Edits } from "../state/edits.ts";
import { envVarNames, sealEnvVars } from "../state/env-vars.ts";
import type { Environment } from "../state/environment.ts";
import type { Deployer, DeployOptions, Order, Outcome } from "./deployer.ts";
import { type Demands, type DeploymentRecord, type Deployments, sameRelease, type Trigger } from "./deployments.ts";

export interface Update extends DeployOptions {
  envVars?: Record<string, string>;
  image?: string;
  debug?: boolean;
  extras: PinRequest[];
}

interface Needs {
  deployer: Deployer;
  deployments: Deployments;
  repositories: Repositories;
  pins: Pins;
  images: OdooImages;
  edits: Edits;
  secrets: Secrets;
}

/** The changes that users ask for. Each only says which release it aims at; `Deployer` does the rest. */
export class Changes {
  constructor(private readonly needs: Needs) {}

  pull(
    environment: Environment,
    order: Pick<Order, "demands" | "dryRun" | "withoutSnapshot">,
    job: Job,
  ): Promise<Outcome> {
    return this.toBranchTip(environment, environment.record.release.branch, { trigger: "pull", ...order }, job);
  }

  switchBranch(environment: Environment, branch: string, job: Job, options?: DeployOptions): Promise<Outcome> {
    refuseLocal(environment, "Switch branches there with Git, then call pull_and_apply.");
    return this.toBranchTip(environment, branch, { trigger: "switch", ...options }, job);
  }

  /** Fetches nothing. Edits in the checkout go along, as Odoo would load them anyway. */
  demand(
    environment: Environment,
    trigger: Trigger,
    demands: Demands,
    job: Job,
    options?: DeployOptions,
  ): Promise<Outcome> {
    const target = (code: Code): Promise<Release> => this.withCode(environment, { code }, job);
    return this.needs.deployer.deploy(environment, { trigger, target, demands, ...options }, job);
  }

  /** The release that `demand` would go to. */
  async onDisk(environment: Environment, job: Job): Promise<Release> {
    const code = await (await environment.checkout()).read(environment.record.release.code, job);
    return this.withCode(environment, { code }, job);
  }

  async update(
    environment: Environment,
    { envVars, image, debug, extras, ...options }: Update,
    job: Job,
  ): Promise<Outcome> {
    const { secrets, deployer } = this.needs;
    const { release } = environment.record;
    const dropped = envVars ? envVarNames(release.sealedEnvVars, secrets).filter((name) => !(name in envVars)) : [];
    if (dropped.length > 0) job.warn(`env_vars replaces all variables, so these are gone: ${dropped.join(", ")}.`);
    const changed = {
      sealedEnvVars: envVars ? sealEnvVars(envVars, secrets) : release.sealedEnvVars,
      image: image ? await this.compatibleImage(environment, image, job) : release.image,
      debug: debug ?? release.debug,
    };
    const target = (code: Code): Promise<Release> => this.withPins({ ...release, ...changed, code }, extras, job);
    return deployer.deploy(environment, { trigger: "update", target, ...options }, job);
  }

  /** Sets the checkout's edits aside as a patch, and goes back to the commit. */
  async discardEdits(
    environment: Environment,
    job: Job,
    options?: DeployOptions,
  ): Promise<Outcome & { patch: string | null }> {
    refuseLocal(environment, "Discard changes there with Git.");
    const { release } = environment.record;
    const { patch } = await this.needs.edits.save(environment, job);
    const target = (): Promise<Release> =>
      this.withPins({ ...release, code: { ...release.code, tree: release.code.committed } }, [], job);
    return {
      ...(await this.needs.deployer.deploy(environment, { trigger: "discard", target, ...options }, job)),
      patch,
    };
  }

  async retry(
    environment: Environment,
    number: number | undefined,
    job: Job,
    options?: DeployOptions,
  ): Promise<Outcome> {
    const failed = await this.choose(environment, number, "failed", () => true);
    const target: Order["target"] = async (onDisk, checkout) => {
      const { code } = failed.release;
      if (environment.record.localPath) return { ...failed.release, code: onDisk };
      return {
        ...failed.release,
        code: { ...code, tree: await checkout.carryEdits(onDisk.committed, onDisk.tree, code.committed) },
      };
    };
    return this.needs.deployer.deploy(
      environment,
      { trigger: "retry", target, demands: failed.demands, basedOn: failed.number, ...options },
      job,
    );
  }

  /** Returns to a deployment's code, and keeps today's data. */
  async rollBack(
    environment: Environment,
    number: number | undefined,
    job: Job,
    options?: DeployOptions,
  ): Promise<Outcome> {
    refuseLocal(environment, "Go back there with Git, then call pull_and_apply.");
    const { release } = environment.record;
    const sourceOf = ({ release: { branch, code, extras } }: DeploymentRecord): Release => ({
      ...release,
      branch,
      code,
      extras,
    });
    const good = await this.choose(
      environment,
      number,
      "succeeded",
      (deployment) => !sameRelease(sourceOf(deployment), release),
    );
    const target: Order["target"] = async (onDisk, checkout) => {
      const { code } = good.release;
      return {
        ...sourceOf(good),
        code: { ...code, tree: await checkout.carryEdits(release.code.tree, onDisk.tree, code.tree) },
      };
    };
    return this.needs.deployer.deploy(
      environment,
      { trigger: "rollback", target, basedOn: good.number, ...options },
      job,
    );
  }

  /** The branch is fetched while the checkout is read. */
  private async toBranchTip(
    environment: Environment,
    branch: string,
    order: Omit<Order, "target">,
    job: Job,
  ): Promise<Outcome> {
    const fetching = environment.record.localPath ? undefined : this.fetch(environment, branch, job);
    const target: Order["target"] = async (onDisk, checkout) => {
      const tip = await fetching;
      if (!tip) return this.withCode(environment, { code: onDisk }, job);
      const tree = await checkout.carryEdits(onDisk.committed, onDisk.tree, tip.tree);
      return this.withCode(environment, { branch, code: { ...tip, tree } }, job);
    };
    const [outcome] = await together(this.needs.deployer.deploy(environment, { ...order, target }, job), fetching);
    return outcome;
  }

  private fetch({ record: { release, preview } }: Environment, branch: string, job: Job): Promise<Code> {
    const { repositories } = this.needs;
    return job.step("Fetch the branch", () =>
      preview?.commit && branch === release.branch
        ? repositories.fetchCommit(release.code.origin, preview.commit, job, release.code)
        : repositories.fetchBranch(release.code.origin, branch, job, release.code),
    );
  }

  /** The image follows branchyard.toml when that line changes, so one that was chosen by hand stays until then. */
  private async withCode(environment: Environment, next: { branch?: string; code: Code }, job: Job): Promise<Release> {
    const { release, preview, localPath } = environment.record;
    const inFolder = localPath && (await (await LocalRepository.find(localPath))?.branch());
    const pinnedIn = async (code: Code): Promise<string | undefined> =>
      (await readProjectSettings(await this.needs.repositories.tree(code))).image;
    const pinned = preview?.commit ? undefined : await pinnedIn(next.code);
    const moves = pinned && pinned !== (await pinnedIn(release.code));
    const image = moves ? await this.compatibleImage(environment, pinned, job) : release.image;
    return this.withPins({ ...release, ...next, branch: inFolder || (next.branch ?? release.branch), image }, [], job);
  }

  private async withPins(release: Release, requests: PinRequest[], job: Job): Promise<Release> {
    return { ...release, extras: await this.needs.pins.resolve(release.code, release.extras, requests, job) };
  }

  private async compatibleImage({ instance }: Environment, reference: string, job: Job): Promise<string> {
    const { name, series } = await this.needs.images.ensure(reference, job);
    const [base] = await instance.query<{ version: string }>(
      "SELECT latest_version AS version FROM ir_module_module WHERE name = 'base'",
    );
    if (base?.version.startsWith(`${series}.`)) return name;
    throw new BranchyardError(
      "ConflictError",
      `${name} is Odoo ${series}, which cannot open this database (${base?.version}). Create a new environment for it.`,
    );
  }

  /** The numbered deployment, or else the newest that fits. */
  private async choose(
    environment: Environment,
    number: number | undefined,
    status: DeploymentRecord["status"],
    fits: (deployment: DeploymentRecord) => boolean,
  ): Promise<DeploymentRecord> {
    const { deployments } = this.needs;
    const found = number
      ? await deployments.require(environment, number)
      : (await deployments.list(environment)).find((each) => each.status === status && fits(each));
    if (found?.status === status) return found;
    const problem = found
      ? `Deployment ${number} has not ${status}`
      : `"${environment.name}" has no earlier deployment that ${status}`;
    throw new BranchyardError("ConflictError", `${problem}. list_deployments shows the history.`);
  }
}

function refuseLocal({ name, record }: Environment, advice: string): void {
  if (record.localPath)
    throw new BranchyardError(
      "ConflictError",
      `"${name}" serves ${record.localPath}, which Branchyard never changes. ${advice}`,
    );
}
