import { remoteIdentity } from "../../../drivers/git/address.ts";
import type { Secrets } from "../../../drivers/home/secrets.ts";
import type { Settings } from "../../../drivers/home/settings.ts";
import type { FilestoreBase, FilestoreMode, Folders } from "../../../drivers/runtime/storage.ts";
import { ConflictError, OdooError, UsageError } from "../../../support/errors.ts";
import { formatHost } from "../../../support/host-rules.ts";
import { someOf } from "../../../support/text.ts";
import { checkBranchName } from "../../code/branch-name.ts";
import { type CodeVersion, NO_CODE, type ReleaseSource } from "../../code/code-version.ts";
import type { PinRequest } from "../../code/extra-addons/pin-resolver.ts";
import type { GitCache } from "../../code/git-cache.ts";
import type { GitLogins } from "../../code/git-logins.ts";
import { requireFolder } from "../../code/local-check.ts";
import { unreadablePaths } from "../../code/local-permissions.ts";
import { sealEnvVars } from "../../instances/env-vars.ts";
import type { InstanceRecord } from "../../instances/instance.ts";
import type { InstanceStore } from "../../instances/instance-store.ts";
import { isInstalled, readModuleStates } from "../../instances/module-loading.ts";
import type { Job } from "../../jobs/job.ts";
import { environmentSubject } from "../../jobs/subjects.ts";
import type { AutomaticTemplates } from "../../templates/automatic-templates.ts";
import { isNoTemplate, type TemplateRecord, type TemplateStore } from "../../templates/template-store.ts";
import type { Deployer, DeployOptions } from "../deploy/deployer.ts";
import type { DeployTrigger } from "../deploy/deployments.ts";
import type { DeployRunner } from "../deploy/runner.ts";
import type { CheckoutEdits } from "../state/edits.ts";
import type { Environment } from "../state/environment.ts";
import type { EnvironmentStore } from "../state/environment-store.ts";
import { approveWidening, type NetworkPolicy, notAllowed, type RequireApproval } from "../state/network-policy.ts";
import type { PreviewMark } from "../state/record.ts";
import type { Lifecycle } from "./lifecycle.ts";
import { HOSTS_WHILE_OPEN } from "./network-changer.ts";
import type { BackupData, Provisioner } from "./provisioner.ts";
import { templateForBranch } from "./template-choice.ts";

export interface CreateRequest extends NetworkPolicy {
  name: string;
  branch: string;
  templateName?: string;
  /** Candidates, for when neither `templateName` nor branchyard.toml names one. */
  defaultTemplates?: string[];
  repoUrl?: string;
  image?: string;
  extras: PinRequest[];
  sanitize: boolean;
  autoInstall: string[];
  envVars: Record<string, string>;
  localPath?: string;
  /** The folder is copied, and only while it is on `branch`. */
  onlyBranch?: boolean;
  debug?: boolean;
  /** If no template fits, one is made of the repository's own modules. */
  buildsTemplate?: boolean;
  preview?: PreviewMark;
  /** Code that is here already, in place of the branch's tip. */
  source?: ReleaseSource;
  backup?: BackupData;
  /** Without it, the caller may choose any network. */
  requireApproval?: RequireApproval;
}

interface Deps {
  environments: EnvironmentStore;
  instances: InstanceStore;
  templates: TemplateStore;
  automatic: AutomaticTemplates;
  provisioner: Provisioner;
  lifecycle: Lifecycle;
  runner: DeployRunner;
  deployer: Deployer;
  edits: CheckoutEdits;
  folders: Folders;
  gitCache: GitCache;
  logins: GitLogins;
  secrets: Secrets;
  settings: Settings;
  filestoreMode(): Promise<FilestoreMode>;
}

export class EnvironmentCreator {
  constructor(private readonly deps: Deps) {}

  async create(request: CreateRequest, job: Job): Promise<Environment> {
    const { environments, lifecycle, provisioner } = this.deps;
    checkBranchName(request.branch);
    // This refuses a folder that no container can get, before the folder is looked for.
    if (request.localPath) this.deps.folders.canMountUserFolders();
    const localPath = request.localPath ? await requireFolder(request.localPath) : null;
    const repoUrl = request.repoUrl && (await this.deps.gitCache.registerUrl(request.repoUrl));
    const existing = await environments.find(request.name);
    if (existing?.record.creating) await lifecycle.remove(existing);
    else if (existing) return this.reuse(existing, { ...request, repoUrl, localPath: localPath ?? undefined }, job);

    const { name: templateName, code = request.source?.code } = await this.chooseTemplate(
      { ...request, repoUrl },
      localPath,
      job,
    );
    const { environment, template } = await this.withTemplate(templateName, async (template) => ({
      template,
      environment: await this.addRecord({ ...request, repoUrl: code?.origin ?? repoUrl }, localPath, template),
    }));
    const { extras, image, network, backup } = request;
    const named = { imageIsNamed: image !== undefined, networkIsNamed: network !== undefined };
    await job.undoable(
      () => provisioner.provision(environment, { template, extras, ...named, code, backup }, job),
      "Clean up",
      async () => {
        // Once it is committed, someone may have written to it.
        await environment.reload();
        if (!environment.record.creating) return;
        await warnOfBlockedHosts(environment, job);
        await lifecycle.remove(environment);
      },
    );
    if (request.allowHosts?.length && !environment.isSealed) job.warn(HOSTS_WHILE_OPEN);
    return environment;
  }

  /** Builds the replacement beside the old instance, which goes only once the new one serves. */
  async recreate(old: Environment, job: Job): Promise<{ environment: Environment; patch: string | null }> {
    const { environments, instances, templates, provisioner, runner, edits } = this.deps;
    old.refuseIfProtected("recreated");
    const { name, slug, port, debugPort, templateName } = old.record;
    const { fresh, template } = await this.withTemplate(templateName ?? undefined, async (template) => {
      const instance = await this.allocate(name, slug, template);
      const clean = {
        creating: true,
        pending: undefined,
        failure: undefined,
        health: undefined,
        withoutCode: [],
        halfUpgraded: [],
      };
      return {
        template,
        fresh: environments.unsaved({ ...old.record, ...clean, instance, port: null, debugPort: null }),
      };
    });
    const patch = await job.undoable(
      async () => {
        await provisioner.provision(fresh, { template, extras: [], imageIsNamed: true, networkIsNamed: true }, job);
        const { patch } = await edits.save(old, job);
        await runner.commit(old, { ...fresh.record, port, debugPort }, { diskTree: fresh.record.release.code.tree });
        return patch;
      },
      "Keep the old environment",
      async () => {
        await old.reload();
        if (old.record.instance.id !== fresh.instance.id) await instances.purge(fresh.instance);
      },
    );
    const environment = await environments.require(name);
    await job.step("Take over the ports", () =>
      old.instance.removeContainers().then(() => runner.recover(environment, job)),
    );
    await job.step("Remove the old data", () =>
      instances.purge(old.instance).then(() => templates.removeUnusedVersions()),
    );
    if (environment.record.failure) throw new OdooError(environment.record.failure);
    return { environment, patch };
  }

  private async chooseTemplate(
    request: CreateRequest,
    localPath: string | null,
    job: Job,
  ): Promise<{ name?: string; code?: CodeVersion }> {
    const { templateName, defaultTemplates = [], repoUrl, branch, preview } = request;
    // A fork's code does not choose the data that it gets.
    if (templateName !== undefined || preview?.commit) return { name: templateName ?? defaultTemplates[0] };
    const { gitCache, templates, automatic, settings } = this.deps;
    const candidates = await Promise.all(defaultTemplates.map((name) => templates.require(name)));
    const origin = repoUrl || candidates[0]?.source.code.origin || settings.repo_url;
    const chosen = await templateForBranch(gitCache, { origin, branch, localPath }, candidates, job);
    const source = localPath ?? chosen.code;
    if (chosen.name !== undefined || !request.buildsTemplate || !source) return chosen;
    // Whoever names modules wants those, and not all of them.
    const mayBuild = request.autoInstall.length === 0;
    return { ...chosen, name: await automatic.findOrBuild({ ...request, source, mayBuild }, job) };
  }

  private withTemplate<T>(
    name: string | undefined,
    work: (template: TemplateRecord | undefined) => Promise<T>,
  ): Promise<T> {
    return isNoTemplate(name) ? work(undefined) : this.deps.templates.useForCreate(name, work);
  }

  private async addRecord(
    request: CreateRequest,
    localPath: string | null,
    template: TemplateRecord | undefined,
  ): Promise<Environment> {
    const { environments, gitCache, logins, secrets, settings } = this.deps;
    const { name, branch, sanitize, autoInstall } = request;
    const given = request.repoUrl || template?.source.code.origin || settings.repo_url;
    const origin = localPath ?? (given && (await gitCache.registerUrl(given)));
    if (!origin) throw new UsageError("No repository is known. Pass repo_url (--repo), or set it in config.toml.");
    const image = request.image ?? template?.image ?? settings.odoo_image;
    const onlyBranch = localPath !== null && request.onlyBranch;
    const mirrored = onlyBranch || (localPath !== null && !(await this.canMount(localPath)));
    const sealedEnvVars = sealEnvVars(request.envVars, secrets);
    const inherited = this.deps.templates.networkOf(template);
    const policy = { network: request.network ?? inherited, allowHosts: request.allowHosts };
    if (request.requireApproval)
      await approveWidening(`"${name}"`, { network: inherited }, policy, request.requireApproval);
    return environments.add(name, async (slug, port) => ({
      name,
      slug,
      createdAt: new Date().toISOString(),
      creating: true,
      preview: request.preview,
      templateName: template?.name ?? null,
      sanitize,
      sanitization: !template ? "not-needed" : sanitize ? "done" : "skipped",
      ...policy,
      autoInstall,
      localPath,
      mirrored,
      ...(onlyBranch && { onlyBranch }),
      gitUser: (await logins.find(origin))?.username ?? null,
      port,
      debugPort: null,
      instance: await this.allocate(name, slug, template),
      release: {
        branch,
        code: { ...NO_CODE, origin },
        extras: (request.source ?? template?.source)?.extras ?? [],
        image,
        sealedEnvVars,
        debug: request.debug ?? false,
      },
      fingerprint: "",
      withoutCode: [],
    }));
  }

  private async canMount(folder: string): Promise<boolean> {
    return this.deps.folders.canMountUserFolders() && (await unreadablePaths(folder)).length === 0;
  }

  private async allocate(name: string, slug: string, template: TemplateRecord | undefined): Promise<InstanceRecord> {
    const { instances, environments, filestoreMode } = this.deps;
    const base: FilestoreBase | null = template ? { templateId: template.id, mode: await filestoreMode() } : null;
    const plan = { slug, subject: environmentSubject(name), parentFolder: environments.workspaceOf(name), base };
    return (await instances.allocate(plan)).record;
  }

  /** Asking again is harmless, but must not pass off a different environment as the one asked for. */
  private async reuse(existing: Environment, request: CreateRequest, job: Job): Promise<Environment> {
    const { release, templateName, localPath, sanitization } = existing.record;
    const network = existing.isSealed ? "sealed" : "open";
    const wantsOtherNetwork = (request.network ?? network) !== network;
    const differences = Object.entries({
      [`is on branch ${release.branch}`]: !localPath && request.branch !== release.branch,
      [`comes from the template ${templateName ?? "none"}`]:
        request.templateName !== undefined &&
        (isNoTemplate(request.templateName) ? null : request.templateName) !== templateName,
      [`serves ${localPath ?? release.code.origin}`]: request.localPath
        ? request.localPath !== localPath
        : request.repoUrl &&
          (localPath !== null || remoteIdentity(request.repoUrl) !== remoteIdentity(release.code.origin)),
      "is not sanitized": request.sanitize && sanitization === "skipped",
      "is sanitized": !request.sanitize && sanitization === "done",
      [`is ${network}`]: wantsOtherNetwork,
    }).flatMap(([difference, applies]) => (applies ? [difference] : []));
    if (differences.length > 0) {
      const advice = wantsOtherNetwork ? " update_environment changes its network." : "";
      throw new ConflictError(
        `"${existing.name}" already exists and ${differences.join(", and ")}. Pass another env_name (--name), or delete it first.${advice}`,
      );
    }
    if (request.image || request.extras.length > 0 || Object.keys(request.envVars).length > 0) {
      job.warn(
        `"${existing.name}" already existed and keeps its image, variables and extra addons. update_environment changes those.`,
      );
    }
    const blocked = notAllowed(existing.record, request.allowHosts ?? []);
    if (blocked.length > 0)
      job.warn(`"${existing.name}" already existed, so ${someOf(blocked)} was not allowed. allow_host does that.`);
    await this.deps.lifecycle.start(existing, { wait: true }, job);
    if (request.debug !== undefined && request.debug !== release.debug)
      await this.deploy(existing, "update", { settings: { debug: request.debug } }, job);
    if (request.autoInstall.length > 0) await this.installMissing(existing, request.autoInstall, job);
    return existing;
  }

  private async installMissing(existing: Environment, modules: string[], job: Job): Promise<void> {
    const states = await readModuleStates(existing.instance);
    const install = modules.filter((module) => !isInstalled(states, module));
    if (install.length > 0) await this.deploy(existing, "install", { requested: { install } }, job);
    await existing.save({ autoInstall: [...new Set([...existing.record.autoInstall, ...modules])] });
  }

  private async deploy(existing: Environment, trigger: DeployTrigger, options: DeployOptions, job: Job): Promise<void> {
    const { warnings } = await this.deps.deployer.deployCheckout(existing, trigger, job, options);
    for (const warning of warnings) job.warn(warning);
  }
}

/** A failed create leaves no environment in which a host could be allowed. */
async function warnOfBlockedHosts({ isSealed, instance }: Environment, job: Job): Promise<void> {
  const attempts = isSealed ? await instance.network.attempts().catch(() => []) : [];
  const hosts = attempts.filter(({ blocked }) => blocked > 0).map(({ host, port }) => formatHost(host, port));
  if (hosts.length > 0)
    job.warn(
      `The sealed network blocked ${someOf(hosts)}. To allow that from the start, pass allow_hosts, or --allow-hosts to \`branchyard up\`.`,
    );
}
