import type { Filestores } from "../../../drivers/filestore/filestores.ts";
import type { Folders } from "../../../drivers/runtime/storage.ts";
import type { Plan } from "../../../smart-pull/plan.ts";
import { seriesInManifests } from "../../../smart-pull/project/odoo-series.ts";
import { readProjectSettings } from "../../../smart-pull/project/project-settings.ts";
import { awaitAll } from "../../../support/async.ts";
import { ConflictError } from "../../../support/errors.ts";
import { odooFeatures } from "../../../support/odoo-versions.ts";
import { type CodeVersion, NO_CODE } from "../../code/code-version.ts";
import type { PinRequest, PinResolver } from "../../code/extra-addons/pin-resolver.ts";
import type { GitCache } from "../../code/git-cache.ts";
import { type ImageDefaults, imageForCode } from "../../host/images/image-choice.ts";
import type { OdooImage } from "../../host/images/odoo-images.ts";
import type { SpareDatabases } from "../../host/spare-databases.ts";
import type { InstanceStore } from "../../instances/instance-store.ts";
import { requireCode } from "../../instances/module-loading.ts";
import type { BuiltRelease, ReleaseResolver, ResolvedRelease } from "../../instances/release-resolver.ts";
import type { Job } from "../../jobs/job.ts";
import type { TemplateRecord } from "../../templates/template-store.ts";
import type { DatabaseSetup } from "../deploy/database-setup.ts";
import { Hooks } from "../deploy/hooks.ts";
import type { DeployPlan } from "../deploy/planner.ts";
import type { DeployRunner } from "../deploy/runner.ts";
import type { DeploySpec } from "../deploy/spec.ts";
import type { Environment } from "../state/environment.ts";
import { warnOfNewNotes } from "../state/notes.ts";
import type { BundleCompiler } from "./bundle-compiler.ts";

const AFFECTS_BUNDLES = /(^|\/)(static\/|__manifest__\.py$)/;

interface Deps extends ImageDefaults {
  instances: InstanceStore;
  filestores: Filestores;
  folders: Folders;
  releases: ReleaseResolver;
  gitCache: GitCache;
  pins: PinResolver;
  databaseSetup: DatabaseSetup;
  runner: DeployRunner;
  spares: SpareDatabases;
  bundles: BundleCompiler;
}

/** Puts a backup's data in place of the template's. */
export type BackupData = (
  environment: Environment,
  built: BuiltRelease,
) => Pick<DeploySpec, "restore" | "setUpDatabase" | "sanitization">;

interface ProvisionRequest {
  template: TemplateRecord | undefined;
  extras: PinRequest[];
  /** The record's image was asked for. Otherwise the code may choose another. */
  imageIsNamed: boolean;
  /** The record's network was asked for. Otherwise the code may seal it. */
  networkIsNamed: boolean;
  /** The branch's tip, if it has been fetched. */
  code?: CodeVersion;
  backup?: BackupData;
}

/** Makes a new instance's parts, and runs its first deployment, after which Odoo serves in it. */
export class Provisioner {
  constructor(private readonly deps: Deps) {}

  provision(environment: Environment, request: ProvisionRequest, job: Job): Promise<void> {
    return this.makeAndDeploy(environment, request, job).finally(() => this.deps.spares.refillAfterFirstVisit());
  }

  private async makeAndDeploy(environment: Environment, request: ProvisionRequest, job: Job): Promise<void> {
    const { images, instances, filestores, databaseSetup, runner, bundles } = this.deps;
    const { instance, record } = environment;
    const code = this.checkOut(environment, request, job);
    const image = this.imageFor(environment, request, code, job);
    // The template's image is nearly always the one that is used, so the filestore need not wait for the code.
    const likely = request.template ? images.ensure(record.release.image, job).catch(() => image) : image;
    const owner = likely.then((each) => each.owner);
    const { database, files } = instances.createData(instance, owner, job, { withDatabase: !request.backup });
    // The container needs no database until Odoo starts in it.
    const launch = async (): Promise<BuiltRelease> => {
      const building = awaitAll(code, image).then((ready) => this.build(environment, request, ready, job));
      const [built] = await awaitAll(building, files);
      if (built.image.owner !== (await owner)) await filestores.changeOwner(instance.record, built.image.owner);
      // A branch's own files may seal its environment, and may never open it.
      if (!request.networkIsNamed && built.settings.network === "sealed") await environment.save({ network: "sealed" });
      const notes = await warnOfNewNotes(environment.record, built, job);
      await environment.save({ release: built.release, fingerprint: built.fingerprint, notes });
      job.signal.throwIfAborted();
      await job.step("Start the container", () => environment.launch(built, job));
      return built;
    };
    const [built] = await awaitAll(launch(), database, environment.startNetworkEarly(job));
    const { template, backup } = request;
    const copy = template && { source: template.source, isSanitized: false, sanitization: record.sanitization };
    const setUpDatabase = (): Promise<DeployPlan> =>
      copy ? databaseSetup.fromCopy(environment, copy, built, job) : databaseSetup.fromScratch(environment, built, job);
    const spec = { built, diskTree: built.release.code.tree, ...(backup?.(environment, built) ?? { setUpDatabase }) };
    const { plan } = await runner.run(
      environment,
      { trigger: backup ? "restore" : "create", release: built.release },
      spec,
      job,
    );
    if (!backup) await new Hooks(environment, built, plan, job).afterCreate();
    if (mayLackBundles(environment, request, built, plan)) bundles.compileInBackground(environment);
  }

  private async checkOut(environment: Environment, { code }: ProvisionRequest, job: Job): Promise<CodeVersion> {
    const { gitCache, folders } = this.deps;
    const { release, localPath, mirrored, onlyBranch, preview } = environment.record;
    if (mirrored && !onlyBranch) {
      const reason = folders.canMountUserFolders()
        ? `Only you may read ${localPath} or a module in it`
        : `${localPath} is not on the machine that runs the containers`;
      job.warn(`${reason}, so Odoo gets a copy of its code at each apply.`);
    }
    if (release.code.tree === NO_CODE.tree && (await environment.isFolderElsewhere()))
      throw new ConflictError(`${localPath} is not on ${release.branch}. Switch to that branch there, and try again.`);
    const checkout = await environment.checkout();
    return job.step(localPath ? "Read the folder" : "Check out the branch", async () => {
      const found = localPath
        ? await environment.readCheckout(job)
        : preview?.commit
          ? await gitCache.fetchCommit(release.code.origin, preview.commit, job)
          : (code ?? (await gitCache.fetchBranch(release.code.origin, release.branch, job)));
      await checkout.write(found.tree);
      return found;
    });
  }

  /** The one that was asked for, else that of branchyard.toml, else the template's, else that of the manifests' version. */
  private async imageFor(
    { record }: Environment,
    { template, imageIsNamed }: ProvisionRequest,
    code: Promise<CodeVersion>,
    job: Job,
  ): Promise<OdooImage> {
    const { images, gitCache } = this.deps;
    const tree = imageIsNamed ? undefined : await gitCache.tree(await code);
    // A fork's code does not choose what runs beside it.
    const pinned = tree && !record.preview?.commit ? (await readProjectSettings(tree)).image : undefined;
    if (tree && !pinned && !template) return imageForCode(tree, this.deps, job);
    const image = await images.ensure(pinned ?? record.release.image, job);
    if (!template || template.series === image.series) return image;
    const advice = pinned ? "Correct image in branchyard.toml." : "Leave odoo_image (--image) empty.";
    throw new ConflictError(
      `The template "${template.name}" is for Odoo ${template.series}, but ${image.name} is Odoo ${image.series}. ${advice}`,
    );
  }

  private async build(
    environment: Environment,
    { template, extras }: ProvisionRequest,
    [code, image]: [CodeVersion, OdooImage],
    job: Job,
  ): Promise<BuiltRelease> {
    const { gitCache, pins, releases } = this.deps;
    const { release, autoInstall } = environment.record;
    const pinned = await pins.resolve(code, release.extras, extras, job);
    // The template's modules need their code even if this branch's branchyard.toml does not list it.
    const inherited = (template?.source.extras ?? [])
      .filter(({ name }) => ![...pinned, ...extras].some((other) => other.name === name))
      .map((pin) => ({ ...pin, declaration: undefined }));
    const resolved = await releases.resolve(
      { ...release, code, extras: [...pinned, ...inherited], image: image.name },
      job,
    );
    const [built] = await awaitAll(
      releases.build(resolved, job),
      gitCache.retain(environment.instance.id, resolved.release),
      odooFeatures(image.series).bundlesFollowEachFile && (await environment.checkout()).keepBundlesValid(),
      warnOfOtherSeries(resolved, job),
    );
    requireCode(built, [...autoInstall, ...built.settings.modules]);
    return built;
  }
}

/** Whether copied data that is safe to visit may have no asset bundles, or ones that were made of other files. */
function mayLackBundles(
  { record, mountsFolder }: Environment,
  { template, backup }: ProvisionRequest,
  built: BuiltRelease,
  plan: Plan,
): boolean {
  if (!(template || backup) || record.sanitization === "skipped") return false;
  if (!odooFeatures(built.image.series).bundlesFollowEachFile) return false;
  if (!template?.hasBundles || backup || mountsFolder || built.baseImage.name !== template.image) return true;
  return plan.install.length + plan.upgrade.length > 0 || plan.files.some(({ path }) => AFFECTS_BUNDLES.test(path));
}

async function warnOfOtherSeries({ tree, repositories, image }: ResolvedRelease, job: Job): Promise<void> {
  const named = await seriesInManifests(tree, repositories[0]);
  if (named && named.series !== image.series && /^\d/.test(image.series))
    job.warn(
      `${named.manifestPath} is for Odoo ${named.series}, but this environment runs Odoo ${image.series}. If that is not meant, create it again with another template or image.`,
    );
}
