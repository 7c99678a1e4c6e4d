import type { Filestores } from "../../../drivers/filestore/filestores.ts";
import type { Databases } from "../../../drivers/postgres/databases.ts";
import type { SpareDatabases } from "../../host/spare-databases.ts";
import type { Instance } from "../../instances/instance.ts";
import { storeViews } from "../../instances/odoo-views.ts";
import type { ReleaseResolver, ResolvedRelease } from "../../instances/release-resolver.ts";
import type { Job } from "../../jobs/job.ts";
import type { TemplateRecord } from "../../templates/template-store.ts";
import type { TemplateVersions } from "../../templates/template-versions.ts";
import type { DeployRunner } from "../deploy/runner.ts";
import type { Environment } from "../state/environment.ts";
import type { Lifecycle } from "./lifecycle.ts";

interface Deps {
  versions: TemplateVersions;
  lifecycle: Lifecycle;
  runner: DeployRunner;
  releases: ReleaseResolver;
  databases: Databases;
  spares: SpareDatabases;
  filestores: Filestores;
}

/** Makes a template of an environment's data, which stays in use. */
export class TemplateSaver {
  constructor(private readonly deps: Deps) {}

  async save(environment: Environment, name: string, overwrite: boolean, job: Job): Promise<TemplateRecord> {
    const { versions, lifecycle, releases } = this.deps;
    const { subject, store } = environment.instance.record;
    const target = { name, overwrite, subject, store };
    const { template } = await versions.create(target, job, async (copy) => {
      await lifecycle.start(environment, { wait: true }, job);
      const resolved = await releases.resolve(environment.record.release, job);
      await job.step("Store the views", () => storeAllViews(environment.instance, resolved, job));
      await this.copyData(environment, copy, resolved, job);
      return {
        source: resolved.release,
        image: resolved.baseImage,
        network: environment.isSealed ? ("sealed" as const) : undefined,
      };
    });
    return template;
  }

  /** Odoo keeps running, so the files go last: every row then finds its file. */
  private async copyData(
    environment: Environment,
    copy: Instance,
    { image }: ResolvedRelease,
    job: Job,
  ): Promise<void> {
    const { databases, spares, filestores, runner } = this.deps;
    const source = environment.instance;
    await spares.makeRoomToCopy(source.login.database);
    await databases.createRole(copy.login);
    await job.step("Copy the database", () =>
      runner.whileCopying(environment, job, () => databases.copyFor(source.login, copy.login)),
    );
    await job.step("Copy the filestore", async () => {
      await filestores.create(copy.record, image.owner);
      await filestores.copy(source.record, copy.id);
    });
  }
}

async function storeAllViews(instance: Instance, { modules }: ResolvedRelease, job: Job): Promise<void> {
  const { stored, rejected } = await storeViews(instance, { modules: [...modules.keys()] });
  for (const view of stored) job.log(`Stored ${view}`);
  for (const { view, file, error } of rejected)
    job.warn(`${file}: Odoo rejects the view ${view}, so the template keeps its earlier body. ${error}`);
}
