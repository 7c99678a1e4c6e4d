import type { Filestores } from "../../drivers/filestore/filestores.ts";
import { traitsOf } from "../../drivers/odoo/versions.ts";
import type { Databases } from "../../drivers/postgres/databases.ts";
import { together } from "../../support/async.ts";
import { BranchyardError } from "../../support/errors.ts";
import type { PinRequest, Pins } from "../extra-addons/pins.ts";
import type { OdooImages } from "../images/odoo-images.ts";
import type { Blueprints, Build } from "../instances/blueprint.ts";
import type { Instance } from "../instances/instance.ts";
import type { Instances } from "../instances/instances.ts";
import { isInstalled, loadModules, readModuleStates, requireCode } from "../instances/module-loading.ts";
import type { Job } from "../jobs/job.ts";
import { templateSubject } from "../jobs/subjects.ts";
import type { ResourceNames } from "../platform/resource-names.ts";
import { ownCheckout } from "../sources/checkout.ts";
import { NO_CODE, type Source } from "../sources/code.ts";
import type { Repositories } from "../sources/repositories.ts";
import { isNoTemplate, type TemplateRecord, type Templates, templateHolder } from "./templates.ts";

export interface TemplateRequest {
  name: string;
  image?: string;
  modules: string[];
  repoUrl?: string;
  branch?: string;
  demo: boolean;
  languages: string[];
  extras: PinRequest[];
}

interface Needs {
  templates: Templates;
  instances: Instances;
  blueprints: Blueprints;
  images: OdooImages;
  repositories: Repositories;
  pins: Pins;
  databases: Databases;
  filestores: Filestores;
  names: ResourceNames;
  buildsFolder: string;
  defaultImage: string;
}

/** Builds a template by installing modules in a throwaway instance, and keeping its data. */
export class TemplateBuilder {
  constructor(private readonly needs: Needs) {}

  async build(request: TemplateRequest, job: Job): Promise<TemplateRecord> {
    const { templates, instances, buildsFolder } = this.needs;
    const { name } = request;
    if (isNoTemplate(name)) throw new BranchyardError("UsageError", '"none" means no template. Choose another name.');
    if (await templates.find(name)) {
      throw new BranchyardError(
        "ConflictError",
        `The template "${name}" already exists. Choose another name, or delete it first.`,
      );
    }
    const instance = await instances.allocate({
      slug: "build",
      subject: templateSubject(name),
      parentFolder: buildsFolder,
      base: null,
    });
    const cleanUp = (): Promise<void> => instances.purge(instance).then(() => templates.collect());
    const template = await job.undoable(
      async () => this.seal(name, instance, await this.install(request, instance, job), job),
      "Clean up",
      cleanUp,
    );
    await job.step("Clean up", cleanUp);
    return template;
  }

  private async install(request: TemplateRequest, instance: Instance, job: Job): Promise<Build> {
    const { instances, blueprints, images, repositories, defaultImage } = this.needs;
    const source = await this.fetch(request, job);
    const image = await images.ensure(request.image ?? defaultImage, job);
    const blueprint = await blueprints.draw({ ...source, image: image.name, sealedEnvVars: null, debug: false }, job);
    requireCode(blueprint, request.modules);
    const [build] = await together(
      blueprints.build(blueprint, job),
      instances.createData(instance, Promise.resolve(image.owner), job),
      ownCheckout(await repositories.store(source.code.origin), instance.checkoutPlace).write(source.code.tree),
    );
    await job.step("Start the container", () =>
      instance.launch(build, { port: null, debugPort: null, labels: {}, localPath: null, sanitization: "not-needed" }),
    );
    const languages = request.languages.length > 0 ? [`--load-language=${request.languages}`] : [];
    const flags = [...traitsOf(image.series).demoFlags(request.demo), ...languages];
    await loadModules(instance, { install: [...new Set(["base", ...request.modules])], upgrade: [], flags }, job);
    await requireLanguages(instance, request.languages);
    return build;
  }

  private async fetch({ repoUrl, branch, extras }: TemplateRequest, job: Job): Promise<Source> {
    const { repositories, pins } = this.needs;
    if (branch && !repoUrl) throw new BranchyardError("UsageError", "A branch needs a repository. Pass repo_url too.");
    const main = !repoUrl
      ? { branch: "", code: NO_CODE }
      : await job.step("Fetch the branch", async () => {
          const url = await repositories.admit(repoUrl);
          const chosen = branch ?? (await repositories.branches(url)).defaultBranch;
          if (!chosen) throw new BranchyardError("NotFoundError", `${url} has no default branch. Pass one as branch.`);
          return { branch: chosen, code: await repositories.fetchBranch(url, chosen, job) };
        });
    return { ...main, extras: await pins.resolve(main.code, [], extras, job) };
  }

  private seal(name: string, instance: Instance, { release, image }: Build, job: Job): Promise<TemplateRecord> {
    const { templates, repositories, databases, filestores, names } = this.needs;
    return job.step("Save the template", async () => {
      const { id } = instance;
      const states = await readModuleStates(instance);
      const template: TemplateRecord = {
        id,
        name,
        state: "current",
        createdAt: new Date().toISOString(),
        image: image.name,
        series: image.series,
        modules: [...states.keys()].filter((module) => isInstalled(states, module)),
        source: { branch: release.branch, code: release.code, extras: release.extras },
      };
      await templates.save({ ...template, state: "building" });
      await instance.removeContainer();
      await together(
        databases.seal(instance.login, names.templateDatabase(id)),
        filestores.sealAsTemplate(id),
        repositories.keep(templateHolder(id), release),
      );
      await templates.save(template);
      return template;
    });
  }
}

/** Odoo passes over a language code that it does not know. */
async function requireLanguages(instance: Instance, wanted: string[]): Promise<void> {
  const active = await instance.query<{ code: string }>("SELECT code FROM res_lang WHERE active");
  const missing = wanted.find((code) => !active.some((language) => language.code === code));
  if (missing)
    throw new BranchyardError("NotFoundError", `Odoo has no language "${missing}". Use a code such as fr_FR.`);
}
