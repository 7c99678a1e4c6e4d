import type { Filestores } from "../../drivers/filestore/filestores.ts";
import type { Databases } from "../../drivers/postgres/databases.ts";
import { awaitAll } from "../../support/async.ts";
import type { NetworkMode } from "../../support/host-rules.ts";
import type { ReleaseSource } from "../code/code-version.ts";
import { sourceOf } from "../code/code-version.ts";
import type { GitCache } from "../code/git-cache.ts";
import type { OdooImage } from "../host/images/odoo-images.ts";
import type { ResourceNames } from "../host/resource-names.ts";
import type { Instance } from "../instances/instance.ts";
import type { InstanceStore } from "../instances/instance-store.ts";
import { installedModules, readModuleStates } from "../instances/module-loading.ts";
import type { Job } from "../jobs/job.ts";
import { type TemplateRecord, type TemplateStore, templateHolder } from "./template-store.ts";

interface Deps {
  templates: TemplateStore;
  instances: InstanceStore;
  gitCache: GitCache;
  databases: Databases;
  filestores: Filestores;
  names: ResourceNames;
  buildsFolder: string;
}

interface VersionRequest {
  name: string;
  overwrite: boolean;
  /** The job's subject. Recovery waits for that job before it removes the instance. */
  subject: string;
  /** That of the instance whose files it gets. */
  store?: string;
}

interface TemplateContents {
  source: ReleaseSource;
  image: OdooImage;
  hasBundles?: boolean;
  automatic?: TemplateRecord["automatic"];
  /** Defaults to that of the version that it replaces. */
  network?: NetworkMode;
}

/** Makes a template's next version in a temporary instance. The current version stays until that is complete. */
export class TemplateVersions {
  constructor(private readonly deps: Deps) {}

  async create<T extends TemplateContents>(
    target: VersionRequest,
    job: Job,
    populate: (instance: Instance) => Promise<T>,
  ): Promise<{ template: TemplateRecord; populated: T }> {
    const { templates, instances, buildsFolder } = this.deps;
    await templates.requireFreeName(target.name, target.overwrite);
    const instance = await instances.allocate({
      slug: "build",
      subject: target.subject,
      parentFolder: buildsFolder,
      base: null,
      store: target.store,
    });
    const cleanUp = (): Promise<void> => instances.purge(instance).then(() => templates.removeUnusedVersions());
    const made = await job.undoable(
      async () => {
        const populated = await populate(instance);
        return {
          populated,
          template: await job.step("Save the template", () => this.save(target, instance, populated)),
        };
      },
      "Clean up",
      cleanUp,
    );
    await job.step("Clean up", cleanUp);
    return made;
  }

  private async save(
    { name, overwrite }: VersionRequest,
    instance: Instance,
    { source, image, network, hasBundles, automatic }: TemplateContents,
  ): Promise<TemplateRecord> {
    const { templates, gitCache, databases, filestores, names } = this.deps;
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
      source: sourceOf(source),
      hasBundles,
      automatic,
      network: network ?? (await templates.find(name))?.network,
    };
    await templates.publish(template, overwrite, async () => {
      await instance.removeContainers();
      await awaitAll(
        databases.convertToTemplate(instance.login, names.templateDatabase(id)),
        filestores.convertToTemplate(instance.record),
        gitCache.retain(templateHolder(id), source),
      );
    });
    return template;
  }
}
