import { existsSync } from "node:fs";
import { mkdir, rm, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { LocalRepository } from "../../../drivers/git/local-repository.ts";
import type { Secrets } from "../../../drivers/home/secrets.ts";
import type { Containers, Labels } from "../../../drivers/runtime/containers.ts";
import type { ServiceSettings } from "../../../smart-pull/project/service-settings.ts";
import { ConflictError, hasCode, NotFoundError, ProtectedError } from "../../../support/errors.ts";
import { type Checkout, localFolderCheckout, ownCheckout } from "../../code/checkout.ts";
import type { CodeVersion } from "../../code/code-version.ts";
import type { GitCache } from "../../code/git-cache.ts";
import { envVarNames } from "../../instances/env-vars.ts";
import type { Instance } from "../../instances/instance.ts";
import { portsOf } from "../../instances/launch-options.ts";
import type { NetworkOptions } from "../../instances/network/instance-network.ts";
import type { Sanitization } from "../../instances/odoo-conf.ts";
import type { BuiltRelease, Release } from "../../instances/release-resolver.ts";
import type { Job } from "../../jobs/job.ts";
import type { DeployJournal } from "./deploy-journal.ts";
import { allowCommand } from "./network-policy.ts";
import type { EnvironmentRecord } from "./record.ts";

export interface EnvironmentDeps {
  containers: Containers;
  gitCache: GitCache;
  secrets: Secrets;
  /** Stops other environments if too many run, and then launches this one. */
  withRunSlot(name: string, job: Job, launch: () => Promise<void>): Promise<void>;
  team: string;
  urlOf(slug: string): string;
  freePort(): Promise<number>;
}

export type RecordChanges = Partial<Omit<EnvironmentRecord, "pending">>;

/** Where an environment's record is kept. */
export interface StoredRecord {
  read(): Promise<EnvironmentRecord | undefined>;
  write(record: EnvironmentRecord): Promise<void>;
}

/** One environment, for the length of one piece of work. */
export class Environment {
  constructor(
    public record: EnvironmentRecord,
    readonly instance: Instance,
    private readonly deps: EnvironmentDeps,
    private readonly store: StoredRecord,
  ) {}

  get name(): string {
    return this.record.name;
  }

  get url(): string {
    return this.deps.urlOf(this.record.slug);
  }

  get workspace(): string {
    return dirname(this.instance.directory);
  }

  get isSealed(): boolean {
    return this.record.network === "sealed";
  }

  /** Odoo reads a developer's folder itself, so the code that it loads may not be that of the release. */
  get mountsFolder(): boolean {
    return this.record.localPath !== null && !this.record.mirrored;
  }

  get isProtected(): boolean {
    return existsSync(this.marker);
  }

  async setProtected(wanted: boolean): Promise<void> {
    await mkdir(this.workspace, { recursive: true });
    await (wanted ? writeFile(this.marker, "") : rm(this.marker, { force: true }));
  }

  refuseIfProtected(verb: string): void {
    if (!this.isProtected) return;
    throw new ProtectedError(`"${this.name}" is protected, so it cannot be ${verb}. Call unprotect_environment first.`);
  }

  refuseIfLocal(advice: string): void {
    const { localPath } = this.record;
    if (localPath)
      throw new ConflictError(`"${this.name}" serves ${localPath}, which Branchyard never changes. ${advice}`);
  }

  save(changes: RecordChanges): Promise<void> {
    return this.writeJournal(this.record.pending, changes);
  }

  /** Only `deploy/` calls this. The journal and the changes are stored in one write. */
  async writeJournal(pending: DeployJournal | undefined, changes: RecordChanges = {}): Promise<void> {
    const record = { ...this.record, ...changes, pending };
    await this.store.write(record);
    this.record = record;
  }

  /** A write that failed may have been stored all the same. */
  async reload(): Promise<void> {
    this.record = (await this.store.read()) ?? this.record;
  }

  async isRunning(): Promise<boolean> {
    return !this.record.failure && (await this.hasContainer());
  }

  /** Its container is up, whether or not Odoo serves in it. */
  async hasContainer(): Promise<boolean> {
    return (await this.deps.containers.inspect(this.instance.record.container))?.state === "running";
  }

  async checkout(): Promise<Checkout> {
    const { localPath, release } = this.record;
    const store = await this.deps.gitCache.store(release.code.origin);
    const place = this.instance.checkoutPlace;
    await mkdir(this.instance.directory, { recursive: true });
    if (!localPath) return ownCheckout(store, place);
    if (!existsSync(localPath))
      throw new NotFoundError(
        `The folder ${localPath} of "${this.name}" is gone. If you moved it, run \`branchyard up\` there, or give its new local_path to update_environment.`,
      );
    const folder = localFolderCheckout(
      store,
      { directory: localPath, index: `${place.index}-local` },
      this.record.mirrored,
    );
    const { write, keepBundlesValid } = ownCheckout(store, place);
    // Nothing else reads what a container has changed in the copy, which would otherwise stay.
    const overwrite = (tree: string): Promise<void> => place.fetch().then(() => write(tree));
    return this.record.mirrored ? { ...folder, write: overwrite, keepBundlesValid } : folder;
  }

  /** Whether its folder has been switched to another branch, whose files it must not get. */
  async isFolderElsewhere(): Promise<boolean> {
    const { onlyBranch, localPath, release } = this.record;
    const repository = onlyBranch && localPath ? await LocalRepository.find(localPath) : undefined;
    if (!repository || (await repository.branch()) === release.branch) return false;
    // Git keeps no record of a rename before the first commit.
    if (release.code.commit === null && !(await repository.commitOf(`refs/heads/${release.branch}`))) return false;
    return !(await repository.branchNames()).includes(release.branch);
  }

  /** The code as the checkout holds it now, with its edits. */
  async readCheckout(job?: Job): Promise<CodeVersion> {
    const { localPath, release } = this.record;
    if (!(await this.isFolderElsewhere())) return (await this.checkout()).read(release.code, job);
    job?.warn(
      `${localPath} is not on ${release.branch}, so "${this.name}" keeps the code that it has. It gets new code only while that branch is checked out there.`,
    );
    return release.code;
  }

  /** Another commit, with the checkout's edits merged into it. */
  async withEdits(code: CodeVersion, onDisk: CodeVersion): Promise<CodeVersion> {
    return { ...code, tree: await (await this.checkout()).carryEdits(onDisk.committed, onDisk.tree, code.committed) };
  }

  /** Makes the container run the release, first making room for it if it was stopped. */
  async launch(built: BuiltRelease, job: Job, sanitization = this.record.sanitization): Promise<void> {
    const launch = (): Promise<void> => this.launchOnFreePorts(built, sanitization, job);
    await ((await this.hasContainer()) ? launch() : this.deps.withRunSlot(this.name, job, launch));
  }

  /** Begins the part of `launch` that needs no code. */
  async startNetworkEarly(job: Job): Promise<void> {
    if (!this.isSealed) return;
    await this.instance.network.sealEarly(portsOf(this.record, this.record.release.debug), job);
  }

  networkOptions(declared: ServiceSettings[]): NetworkOptions {
    const { name, sanitize, allowHosts = [], preview } = this.record;
    return {
      mailbox: this.instance.id,
      catchesMail: sanitize,
      seal: this.isSealed ? { allowHosts, command: allowCommand(name) } : null,
      // A fork's code does not choose what runs beside it.
      services: preview?.commit ? [] : declared,
    };
  }

  /** A port that another program took meanwhile is given up for a free one. */
  private async launchOnFreePorts(built: BuiltRelease, sanitization: Sanitization, job: Job): Promise<void> {
    if (built.release.debug && !this.record.debugPort) await this.save({ debugPort: await this.deps.freePort() });
    const launch = (): Promise<void> =>
      this.instance.launch(
        built,
        {
          ...this.record,
          sanitization,
          localPath: this.mountsFolder ? this.record.localPath : null,
          labels: this.labels(built.release),
          network: this.networkOptions(built.settings.services),
        },
        job,
      );
    await launch().catch(async (error: unknown) => {
      if (!hasCode(error, "PortError")) throw error;
      const taken = this.record.port;
      await this.save({
        port: await this.deps.freePort(),
        debugPort: this.record.debugPort && (await this.deps.freePort()),
      });
      job.warn(`Port ${taken} was taken, so direct_url moved to port ${this.record.port}.`);
      await launch();
    });
  }

  private get marker(): string {
    return join(this.workspace, ".protected");
  }

  private labels({ branch, code, image, extras, sealedEnvVars }: Release): Labels {
    const { name, templateName, sanitize, autoInstall, localPath, gitUser } = this.record;
    const parameters = {
      team: this.deps.team,
      env_name: name,
      branch,
      template_name: templateName ?? "none",
      repo_url: localPath ? "" : code.origin,
      git_user: gitUser ?? "",
      odoo_image: image,
      extra_addons: extras.map((pin) => `${pin.name}:${pin.branch}@${pin.code.commit}`),
      sanitize,
      auto_install_modules: autoInstall,
      env_var_names: envVarNames(sealedEnvVars, this.deps.secrets),
      local_path: localPath ?? "",
    };
    return Object.fromEntries(Object.entries(parameters).map(([key, value]) => [`branchyard.${key}`, String(value)]));
  }
}
