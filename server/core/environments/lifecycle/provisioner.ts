import type { Filestores } from "../../../drivers/filestore/filestores.ts";
import { seriesInManifests } from "../../../smart-pull/project/odoo-series.ts";
import { readProjectSettings } from "../../../smart-pull/project/project-settings.ts";
import { together } from "../../../support/async.ts";
import { BranchyardError } from "../../../support/errors.ts";
import { traitsOf } from "../../../support/odoo-versions.ts";
import type { Code } from "../../code/code-version.ts";
import type { PinRequest, Pins } from "../../code/extra-addons/pin-resolver.ts";
import type { Repositories } from "../../code/git-cache.ts";
import { type ImageDefaults, imageForCode } from "../../host/images/image-choice.ts";
import type { OdooImage } from "../../host/images/odoo-images.ts";
import type { Instances } from "../../instances/instance-store.ts";
import { requireCode } from "../../instances/module-loading.ts";
import type { Blueprint, Blueprints, Build } from "../../instances/release-resolver.ts";
import type { Job } from "../../jobs/job.ts";
import type { TemplateRecord } from "../../templates/template-store.ts";
import type { Adopter } from "../deploy/database-setup.ts";
import type { Course } from "../deploy/planner.ts";
import type { Applier } from "../deploy/runner.ts";
import type { Change } from "../deploy/spec.ts";
import type { Environment } from "../state/environment.ts";
import { tellNotes } from "../state/notes.ts";

interface Needs extends ImageDefaults {
  instances: Instances;
  filestores: Filestores;
  blueprints: Blueprints;
  repositories: Repositories;
  pins: Pins;
  adopter: Adopter;
  applier: Applier;
}

/** Puts a backup's data in place of the template's. */
export type BackupData = (environment: Environment, build: Build) => Pick<Change, "restore" | "adopt" | "sanitization">;

interface Origin {
  template: TemplateRecord | undefined;
  extras: PinRequest[];
  /** The record's image was asked for. Otherwise the code may choose another. */
  imageIsNamed: boolean;
  /** The branch's tip, if it has been fetched. */
  code?: Code;
  backup?: BackupData;
}

/** Makes a new instance's parts, and has `Applier` bring it to the point at which Odoo serves in it. */
export class Provisioner {
  constructor(private readonly needs: Needs) {}

  async provision(environment: Environment, origin: Origin, job: Job): Promise<void> {
    const { images, instances, filestores, adopter, applier } = this.needs;
    const { instance, record } = environment;
    const code = this.checkOut(environment, origin, job);
    const image = this.imageFor(environment, origin, code, job);
    // A template's image is all but always the one, so its files need not wait for the code.
    const likely = origin.template ? images.ensure(record.release.image, job).catch(() => image) : image;
    const owner = likely.then((each) => each.owner);
    const { database, files } = instances.createData(instance, owner, job, { withDatabase: !origin.backup });
    // The container needs no database until Odoo starts in it.
    const launch = async (): Promise<Build> => {
      const building = together(code, image).then((ready) => this.build(environment, origin, ready, job));
      const [build] = await together(building, files);
      if (build.image.owner !== (await owner)) await filestores.changeOwner(instance.id, build.image.owner);
      const notes = await tellNotes(record, build, job);
      await environment.save({ release: build.release, fingerprint: build.fingerprint, notes });
      job.signal.throwIfAborted();
      await job.step("Start the container", () => environment.launch(build, job));
      return build;
    };
    const [build] = await together(launch(), database);
    const { template, backup } = origin;
    const copy = template && { source: template.source, isSanitized: false, sanitization: record.sanitization };
    const adopt = (): Promise<Course> =>
      copy ? adopter.adoptCopy(environment, copy, build, job) : adopter.initialize(environment, build, job);
    const change = { build, diskTree: build.release.code.tree, ...(backup?.(environment, build) ?? { adopt }) };
    await applier.apply(environment, { trigger: backup ? "restore" : "create", release: build.release }, change, job);
  }

  private async checkOut(environment: Environment, { code }: Origin, job: Job): Promise<Code> {
    const { repositories } = this.needs;
    const { release, localPath, mirrored, preview } = environment.record;
    if (mirrored)
      job.warn(`Only you may read ${localPath} or a module in it, so Odoo gets a copy of its code at each apply.`);
    const checkout = await environment.checkout();
    return job.step(localPath ? "Read the folder" : "Check out the branch", async () => {
      const found = localPath
        ? await checkout.read(release.code, job)
        : preview?.commit
          ? await repositories.fetchCommit(release.code.origin, preview.commit, job)
          : (code ?? (await repositories.fetchBranch(release.code.origin, release.branch, job)));
      await checkout.write(found.tree);
      return found;
    });
  }

  /** The one that was asked for, else that of branchyard.toml, else the template's, else that of the manifests' version. */
  private async imageFor(
    { record }: Environment,
    { template, imageIsNamed }: Origin,
    code: Promise<Code>,
    job: Job,
  ): Promise<OdooImage> {
    const { images, repositories } = this.needs;
    const tree = imageIsNamed ? undefined : await repositories.tree(await code);
    // A fork's code does not choose what runs beside it.
    const pinned = tree && !record.preview?.commit ? (await readProjectSettings(tree)).image : undefined;
    if (tree && !pinned && !template) return imageForCode(tree, this.needs, job);
    const image = await images.ensure(pinned ?? record.release.image, job);
    if (!template || template.series === image.series) return image;
    const advice = pinned ? "Correct image in branchyard.toml." : "Leave odoo_image empty.";
    throw new BranchyardError(
      "ConflictError",
      `The template "${template.name}" is for Odoo ${template.series}, but ${image.name} is Odoo ${image.series}. ${advice}`,
    );
  }

  private async build(
    environment: Environment,
    { template, extras }: Origin,
    [code, image]: [Code, OdooImage],
    job: Job,
  ): Promise<Build> {
    const { repositories, pins, blueprints } = this.needs;
    const { release, autoInstall } = environment.record;
    const pinned = await pins.resolve(code, release.extras, extras, job);
    // The template's modules need their code even if this branch's branchyard.toml does not list it.
    const inherited = (template?.source.extras ?? [])
      .filter(({ name }) => ![...pinned, ...extras].some((other) => other.name === name))
      .map((pin) => ({ ...pin, declaration: undefined }));
    const blueprint = await blueprints.draw(
      { ...release, code, extras: [...pinned, ...inherited], image: image.name },
      job,
    );
    const [build] = await together(
      blueprints.build(blueprint, job),
      repositories.keep(environment.instance.id, blueprint.release),
      traitsOf(image.series).bundlesFollowEachFile && (await environment.checkout()).keepBundlesValid(),
      warnOfOtherSeries(blueprint, job),
    );
    requireCode(build, [...autoInstall, ...build.settings.modules]);
    return build;
  }
}

async function warnOfOtherSeries({ tree, repositories, image }: Blueprint, job: Job): Promise<void> {
  const named = await seriesInManifests(tree, repositories[0]);
  if (named && named.series !== image.series && /^\d/.test(image.series))
    job.warn(
      `${named.manifestPath} is for Odoo ${named.series}, but this environment runs Odoo ${image.series}. If that is not meant, create it again with another template or image.`,
    );
}
