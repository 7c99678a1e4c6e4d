import type { Filestores } from "../../drivers/filestore/filestores.ts";
import type { Databases } from "../../drivers/postgres/databases.ts";
import { together } from "../../support/async.ts";
import type { Source } from "../code/code-version.ts";
import type { Repositories } from "../code/git-cache.ts";
import type { OdooImage } from "../host/images/odoo-images.ts";
import type { ResourceNames } from "../host/resource-names.ts";
import type { Instance } from "../instances/instance.ts";
import type { Instances } from "../instances/instance-store.ts";
import { installedModules, readModuleStates } from "../instances/module-loading.ts";
import type { Job } from "../jobs/job.ts";
import { type TemplateRecord, type Templates, templateHolder } from "./template-store.ts";

export interface GenerationNeeds {
  templates: Templates;
  instances: Instances;
  repositories: Repositories;
  databases: Databases;
  filestores: Filestores;
  names: ResourceNames;
  buildsFolder: string;
}

interface Plan {
  name: string;
  overwrite: boolean;
  /** That of the job, behind which recovery waits before it removes the instance. */
  subject: string;
}

interface Filled {
  source: Source;
  image: OdooImage;
}

/** Makes a template's next generation in a throwaway instance. Until that is whole, the present one stays as it is. */
export class Generations {
  constructor(private readonly needs: GenerationNeeds) {}

  async make<T extends Filled>(
    plan: Plan,
    job: Job,
    fill: (instance: Instance) => Promise<T>,
  ): Promise<{ template: TemplateRecord; filled: T }> {
    const { templates, instances, buildsFolder } = this.needs;
    await templates.requireFreeName(plan.name, plan.overwrite);
    const instance = await instances.allocate({
      slug: "build",
      subject: plan.subject,
      parentFolder: buildsFolder,
      base: null,
    });
    const cleanUp = (): Promise<void> => instances.purge(instance).then(() => templates.collect());
    const made = await job.undoable(
      async () => {
        const filled = await fill(instance);
        return { filled, template: await job.step("Save the template", () => this.seal(plan, instance, filled)) };
      },
      "Clean up",
      cleanUp,
    );
    await job.step("Clean up", cleanUp);
    return made;
  }

  private async seal(
    { name, overwrite }: Plan,
    instance: Instance,
    { source, image }: Filled,
  ): Promise<TemplateRecord> {
    const { templates, repositories, databases, filestores, names } = this.needs;
    const { id } = instance;
    const states = await readModuleStates(instance);
    const template: TemplateRecord = {
      id,
      name,
      state: "current",
      createdAt: new Date().toISOString(),
      image: image.name,
      series: image.series,
      modules: installedModules(states),
      source: { branch: source.branch, code: source.code, extras: source.extras },
    };
    await templates.publish(template, overwrite, async () => {
      await instance.removeContainer();
      await together(
        databases.seal(instance.login, names.templateDatabase(id)),
        filestores.sealAsTemplate(id),
        repositories.keep(templateHolder(id), source),
      );
    });
    return template;
  }
}
