import { remoteIdentity } from "../../drivers/git/address.ts";
import { BranchyardError } from "../../support/errors.ts";
import type { Deployer, DeployOptions, Order, Outcome } from "../environments/deploy/deployer.ts";
import type { Environment } from "../environments/state/environment.ts";
import type { Job } from "../jobs/job.ts";

/** Brings one environment to the commits that another serves, whatever their branches point at by now. */
export class Promoter {
  constructor(private readonly deployer: Deployer) {}

  promote(source: Environment, destination: Environment, job: Job, options?: DeployOptions): Promise<Outcome> {
    const { code, extras } = source.record.release;
    const { release } = destination.record;
    const local = [source, destination].find(({ record }) => record.localPath);
    if (local)
      throw new BranchyardError(
        "ConflictError",
        `"${local.name}" serves a folder, not a commit. Promote between environments that have a repo_url.`,
      );
    if (remoteIdentity(code.origin) !== remoteIdentity(release.code.origin))
      throw new BranchyardError(
        "ConflictError",
        `"${source.name}" serves ${code.origin} and "${destination.name}" serves ${release.code.origin}. Choose two of one repository.`,
      );
    if (code.tree !== code.committed)
      job.warn(`The edits made inside "${source.name}" are in no commit, and stay behind.`);
    const target: Order["target"] = async (onDisk, checkout) => ({
      ...release,
      extras,
      code: { ...code, tree: await checkout.carryEdits(onDisk.committed, onDisk.tree, code.committed) },
    });
    return this.deployer.deploy(destination, { trigger: "promote", target, ...options }, job);
  }
}
