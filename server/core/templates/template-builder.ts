import { loadBackend } from "../../drivers/odoo/backend.ts";
import { readProjectSettings } from "../../smart-pull/project/project-settings.ts";
import { awaitAll } from "../../support/async.ts";
import { messageOf, NotFoundError } from "../../support/errors.ts";
import type { NetworkMode } from "../../support/host-rules.ts";
import { odooFeatures } from "../../support/odoo-versions.ts";
import { ownCheckout } from "../code/checkout.ts";
import type { PinResolver } from "../code/extra-addons/pin-resolver.ts";
import type { GitCache } from "../code/git-cache.ts";
import { imageForCode } from "../host/images/image-choice.ts";
import type { OdooImages } from "../host/images/odoo-images.ts";
import type { Instance } from "../instances/instance.ts";
import type { InstanceStore } from "../instances/instance-store.ts";
import { UNPUBLISHED } from "../instances/launch-options.ts";
import { loadModules, requireCode } from "../instances/module-loading.ts";
import { openSession } from "../instances/odoo-session.ts";
import { type BuiltRelease, projectNotes, type ReleaseResolver } from "../instances/release-resolver.ts";
import type { Job } from "../jobs/job.ts";
import { templateSubject } from "../jobs/subjects.ts";
import { fetchSource, type SourceRequest } from "./fetch-source.ts";
import type { TemplateRecord, TemplateStore } from "./template-store.ts";
import type { TemplateVersions } from "./template-versions.ts";

export interface TemplateRequest extends SourceRequest {
  name: string;
  overwrite: boolean;
  image?: string;
  /** These two default to those of branchyard.toml. */
  modules?: string[];
  demo?: boolean;
  languages: string[];
  network?: NetworkMode;
  automatic?: TemplateRecord["automatic"];
  /** That of the job, if it is not the template's name. */
  subject?: string;
}

interface Deps {
  templates: TemplateStore;
  versions: TemplateVersions;
  instances: InstanceStore;
  gitCache: GitCache;
  releases: ReleaseResolver;
  images: OdooImages;
  pins: PinResolver;
  defaultImage: string;
  defaultRepoUrl: string | undefined;
}

/** Builds a template by installing modules in a temporary instance, and keeping its data. */
export class TemplateBuilder {
  constructor(private readonly deps: Deps) {}

  async build(request: TemplateRequest, job: Job): Promise<TemplateRecord> {
    const { name, overwrite, network, automatic, subject = templateSubject(name) } = request;
    const { template } = await this.deps.versions.create({ name, overwrite, subject }, job, async (instance) => {
      const { built, hasBundles } = await this.install(request, instance, job);
      return { source: built.release, image: built.baseImage, network, hasBundles, automatic };
    });
    return template;
  }

  private async install(
    request: TemplateRequest,
    instance: Instance,
    job: Job,
  ): Promise<{ built: BuiltRelease; hasBundles: boolean }> {
    const { templates, instances, releases, images, gitCache, defaultRepoUrl } = this.deps;
    const source = await fetchSource(this.deps, { ...request, repoUrl: request.repoUrl || defaultRepoUrl }, job);
    const tree = await gitCache.tree(source.code);
    const settings = await readProjectSettings(tree);
    const { modules = settings.modules, demo = settings.demo ?? false, image: named = settings.image } = request;
    const image = await (named ? images.ensure(named, job) : imageForCode(tree, this.deps, job));
    const resolved = await releases.resolve({ ...source, image: image.name, sealedEnvVars: null, debug: false }, job);
    const checkout = ownCheckout(await gitCache.store(source.code.origin), instance.checkoutPlace);
    const { database, files } = instances.createData(instance, Promise.resolve(image.owner), job);
    const [built] = await awaitAll(releases.build(resolved, job), checkout.write(source.code.tree), database, files);
    requireCode(built, modules);
    for (const note of await projectNotes(built, "not-needed")) job.warn(note);
    await instance.prepareDatabase(built);
    const mode = request.network ?? templates.networkOf(await templates.find(request.name));
    const seal = mode === "sealed" ? { allowHosts: [], command: null } : null;
    const network = { mailbox: instance.id, catchesMail: true, seal, services: built.settings.services };
    await job.step("Start the container", () =>
      instance.launch(built, { ...UNPUBLISHED, sanitization: "not-needed", network }, job),
    );
    const languages = request.languages.length > 0 ? [`--load-language=${request.languages}`] : [];
    const flags = [...odooFeatures(image.series).demoFlags(demo), ...languages];
    const since = new Date();
    await loadModules(instance, { install: [...new Set(["base", ...modules])], upgrade: [], flags }, job).finally(
      () => seal && instance.network.warnOfBlocked(since, job),
    );
    await requireLanguages(instance, request.languages);
    const hasBundles =
      odooFeatures(image.series).bundlesFollowEachFile &&
      (await job.step("Compile asset bundles", () =>
        checkout.keepBundlesValid().then(() => compileBundles(instance, job)),
      ));
    return { built, hasBundles };
  }
}

/** Odoo passes over a language code that it does not know. */
async function requireLanguages(instance: Instance, wanted: string[]): Promise<void> {
  const active = await instance.query<{ code: string }>("SELECT code FROM res_lang WHERE active");
  const missing = wanted.find((code) => !active.some((language) => language.code === code));
  if (missing) throw new NotFoundError(`Odoo has no language "${missing}". Use a code such as fr_FR.`);
}

/** Odoo compiles its bundles on the first visit. Making that visit here spares every environment the wait. */
async function compileBundles(instance: Instance, job: Job): Promise<boolean> {
  try {
    await instance.serve();
    const { session } = await openSession(instance, "base.user_admin");
    await loadBackend(await instance.odoo.address(), `session_id=${session}`);
    return true;
  } catch (error) {
    job.warn(`The asset bundles were not compiled, so each environment's first page is slower: ${messageOf(error)}`);
    return false;
  }
}
