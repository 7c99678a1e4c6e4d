import type { Filestores } from "../../../drivers/filestore/filestores.ts";
import type { Databases } from "../../../drivers/postgres/databases.ts";
import type { Instance } from "../../instances/instance.ts";
import { storeViews } from "../../instances/odoo-views.ts";
import type { Blueprint, Blueprints } from "../../instances/release-resolver.ts";
import type { Job } from "../../jobs/job.ts";
import type { TemplateRecord } from "../../templates/template-store.ts";
import type { Generations } from "../../templates/template-versions.ts";
import type { Applier } from "../deploy/runner.ts";
import type { Environment } from "../state/environment.ts";
import type { Lifecycle } from "./lifecycle.ts";

interface Needs {
  generations: Generations;
  lifecycle: Lifecycle;
  applier: Applier;
  blueprints: Blueprints;
  databases: Databases;
  filestores: Filestores;
}

/** Makes a template of an environment's data, which stays in use. */
export class TemplateSaver {
  constructor(private readonly needs: Needs) {}

  async save(environment: Environment, name: string, overwrite: boolean, job: Job): Promise<TemplateRecord> {
    const { generations, lifecycle, blueprints } = this.needs;
    const plan = { name, overwrite, subject: environment.instance.record.subject };
    const { template } = await generations.make(plan, job, async (copy) => {
      await lifecycle.start(environment, { wait: true }, job);
      const blueprint = await blueprints.draw(environment.record.release, job);
      await job.step("Store the views", () => storeAllViews(environment.instance, blueprint, job));
      await this.copyData(environment, copy, blueprint, job);
      return { source: blueprint.release, image: blueprint.baseImage };
    });
    return template;
  }

  /** Odoo keeps running, so the files go last: every row then finds its file. */
  private async copyData(environment: Environment, copy: Instance, { image }: Blueprint, job: Job): Promise<void> {
    const { databases, filestores, applier } = this.needs;
    const source = environment.instance;
    await databases.createRole(copy.login);
    await job.step("Copy the database", () =>
      applier.whileCopying(environment, job, () => databases.copyFor(source.login, copy.login)),
    );
    await job.step("Copy the filestore", async () => {
      await filestores.create(copy.id, null, image.owner);
      await filestores.copy(source.record, copy.id);
    });
  }
}

async function storeAllViews(instance: Instance, { modules }: Blueprint, job: Job): Promise<void> {
  const { stored, rejected } = await storeViews(instance, { modules: [...modules.keys()] });
  for (const view of stored) job.log(`Stored ${view}`);
  for (const { view, file, error } of rejected)
    job.warn(`${file}: Odoo rejects the view ${view}, so the template keeps its earlier body. ${error}`);
}
