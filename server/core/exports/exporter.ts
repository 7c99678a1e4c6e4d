import { repositoryOf } from "../../drivers/registry/login.ts";
import type { ImageDetails, Images, Layer } from "../../drivers/runtime/images.ts";
import { Locks } from "../../support/async.ts";
import { ConflictError, ImageError } from "../../support/errors.ts";
import { lastLines, someOf } from "../../support/text.ts";
import type { GitCache } from "../code/git-cache.ts";
import type { Environment } from "../environments/state/environment.ts";
import type { RequireApproval } from "../environments/state/network-policy.ts";
import type { OdooImages } from "../host/images/odoo-images.ts";
import { describeAbsentModules } from "../instances/odoo-conf.ts";
import type { ReleaseResolver } from "../instances/release-resolver.ts";
import type { Job } from "../jobs/job.ts";
import type { ExportBases } from "./bases.ts";
import { exportedConf, inExport } from "./conf.ts";
import { readContents } from "./contents.ts";
import { imageLayer } from "./image-layer.ts";
import { installPackages } from "./install-packages.ts";
import { type ExportLock, LOCK_FORMAT } from "./lock.ts";
import type { PackageLayers } from "./package-layers.ts";
import { type ExportSources, lockedCode } from "./sources.ts";
import { checkReplaceable, checkTag } from "./tags.ts";

const TO_KEEP = "To keep one, list it as `keep` under [export] in branchyard.toml.";

export interface ExportRequest {
  tag: string;
  push: boolean;
  lock: ExportLock | undefined;
  isOwner: boolean;
  requireApproval: RequireApproval;
}

export interface ExportResult {
  env_name: string;
  tag: string;
  /** What to run. In a registry, that is the image by its digest. */
  image: string;
  image_id: string;
  /** The one that the registry gave, if the image was pushed. */
  digest: string | null;
  pushed: boolean;
  lock: ExportLock;
}

interface Deps {
  team: string;
  reservedImages: string[];
  pushTo: string[];
  images: Images;
  odooImages: OdooImages;
  gitCache: GitCache;
  releases: ReleaseResolver;
  sources: ExportSources;
  bases: ExportBases;
  packages: PackageLayers;
}

/** Builds an image from commits and a base. Nothing is taken from the environment's container. */
export class Exporter {
  private readonly tags = new Locks();

  constructor(private readonly deps: Deps) {}

  async export(environment: Environment, request: ExportRequest, job: Job): Promise<ExportResult> {
    const { images, team, reservedImages, pushTo } = this.deps;
    const { push, isOwner } = request;
    const tag = checkTag(request.tag, { team, isOwner, push, reservedImages, pushTo });
    if (environment.record.creating || environment.record.pending)
      throw new ConflictError(`A deployment of "${environment.name}" has not ended. Export once it has.`);
    return this.tags.hold(tag, async () => {
      checkReplaceable(tag, await images.inspect(tag));
      if (push) await request.requireApproval(`This publishes the code of "${environment.name}" as ${tag}.`);
      const { layer, lock } = await this.prepare(environment, request, job);
      const { id, address } = await job.step(`Build ${tag}`, () => this.build(tag, layer));
      if (push) job.signal.throwIfAborted();
      const digest = push ? await job.step(`Push ${tag}`, () => images.push(tag, job.log)) : null;
      const image = digest ? `${repositoryOf(tag)}@${digest}` : address;
      return { env_name: environment.name, tag, image, image_id: id, digest, pushed: push, lock };
    });
  }

  private async prepare(
    environment: Environment,
    { lock: given, isOwner }: ExportRequest,
    job: Job,
  ): Promise<{ layer: Layer; lock: ExportLock }> {
    const { sources, bases, releases, gitCache, packages, odooImages } = this.deps;
    const { release } = environment.record;
    const source = await job.step("Read the commits", () =>
      given ? sources.locked(environment, given, isOwner, job) : sources.served(environment, job),
    );
    const base = await (given
      ? bases.locked(given.base, release.image, isOwner, job)
      : bases.served(environment.record, job));
    const resolved = await releases.resolve({ ...release, ...source }, job, base.image);
    const { below, installed } = await installPackages(this.deps, resolved, given?.packages, job);
    // Addons from pip decide which copy of a module Odoo loads, and they are known only once they are installed.
    const served = releases.servedBy(resolved, await odooImages.describe(base.image.name, below));
    const modules = [...served.modules.keys()].sort();
    if (given && String(given.modules) !== String(modules))
      throw new ConflictError(
        `The code gives other modules than the lock lists: ${someOf(modules)}. Use an environment of the lock's repository.`,
      );

    const contents = await readContents(
      source,
      gitCache,
      given ? { locked: given.left_out } : resolved.settings.export,
    );
    const leftOut = contents.flatMap((each) => each.leftOut);
    if (leftOut.length > 0)
      job.warn(`These files are left out, as they may hold secrets or data: ${someOf(leftOut, 50)}. ${TO_KEEP}`);
    const addonsPath = [...served.addonsPath.map(inExport), ...served.image.addonsPath];
    const conf = exportedConf(served.conf, addonsPath, served.absentServerWide);
    if (conf.dropped.length > 0)
      job.warn(`${served.conf.path}: the image leaves these settings to its server: ${conf.dropped.join(", ")}.`);
    if (conf.hasWorkers)
      job.warn("With workers, Odoo serves /websocket on port 8072, so put a proxy in front of the image.");
    if (served.conf.fromRepository)
      for (const note of describeAbsentModules(served.conf, served.absentServerWide)) job.warn(note);

    const { apt, pip } = await packages.list(base.image.id);
    const lock: ExportLock = {
      format: LOCK_FORMAT,
      odoo_version: base.image.series,
      base: base.locked,
      repository: lockedCode(source.branch, source.code),
      extra_addons: source.extras.map(({ name, branch, code }) => ({ name, ...lockedCode(branch, code) })),
      modules,
      left_out: leftOut,
      packages: installed,
      base_packages: { apt, pip },
    };
    const parts = { below, owner: base.image.owner, contents, links: served.links, conf: conf.text, lock };
    return { layer: await imageLayer(parts, job), lock };
  }

  private async build(tag: string, layer: Layer): Promise<ImageDetails> {
    const { images } = this.deps;
    const { exitCode, output } = await images.derive(tag, layer);
    const built = exitCode === 0 && (await images.inspect(tag));
    if (built) return built;
    throw new ImageError(`Building ${tag} failed: ${lastLines(output, 5)}\nUse an image that is built on odoo.`);
  }
}
