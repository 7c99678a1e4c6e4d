import type { Filestores } from "../../../drivers/filestore/filestores.ts";
import type { Databases } from "../../../drivers/postgres/databases.ts";
import { readProjectSettings } from "../../../smart-pull/project/project-settings.ts";
import { together } from "../../../support/async.ts";
import { plural } from "../../../support/text.ts";
import type { Pins } from "../../code/extra-addons/pin-resolver.ts";
import type { Repositories } from "../../code/git-cache.ts";
import type { OdooImages } from "../../host/images/odoo-images.ts";
import type { Instance } from "../../instances/instance.ts";
import { modulesWithoutCode, readModuleStates } from "../../instances/module-loading.ts";
import type { Blueprint, Blueprints } from "../../instances/release-resolver.ts";
import type { Job } from "../../jobs/job.ts";
import { templateSubject } from "../../jobs/subjects.ts";
import { fetchSource, type SourceRequest } from "../../templates/fetch-source.ts";
import type { TemplateRecord } from "../../templates/template-store.ts";
import type { Generations } from "../../templates/template-versions.ts";
import type { Backups } from "../backup-store.ts";
import type { MissingFile } from "./attachments.ts";
import type { Reading, Sources } from "./backup-reader.ts";
import type { Contents } from "./contents.ts";
import type { DataLoader, Loaded } from "./data-loader.ts";
import { imageFor } from "./odoo-version.ts";
import type { Scratch, Workbench } from "./scratch.ts";
import { UPLOAD_PREFIX, type Uploads } from "./uploads.ts";

const BACKUP_PREFIX = "backup:";

export interface ImportRequest extends Reading, SourceRequest {
  source: string;
  name: string;
  overwrite: boolean;
  image?: string;
}

export interface ImportReport {
  dump_format: Contents["dump"]["format"];
  files: number;
  modules_without_code: string[];
  attachments_without_file: number;
  /** The first hundred. */
  missing_files: MissingFile[];
  skipped: string[];
}

interface Needs {
  generations: Generations;
  sources: Sources;
  uploads: Uploads;
  backups: Backups;
  loader: DataLoader;
  scratch: Scratch;
  blueprints: Blueprints;
  images: OdooImages;
  repositories: Repositories;
  pins: Pins;
  databases: Databases;
  filestores: Filestores;
  defaultImage: string;
}

type Filled = Loaded &
  Pick<Blueprint, "image"> & { source: Blueprint["release"]; withoutCode: string[]; contents: Contents };

/** Makes a template of a backup. No Odoo runs on its data: each environment is sanitized when it is cloned. */
export class Importer {
  constructor(private readonly needs: Needs) {}

  async import(request: ImportRequest, job: Job): Promise<{ template: TemplateRecord; report: ImportReport }> {
    const { generations, scratch, uploads } = this.needs;
    const { name, overwrite, source } = request;
    const { template, filled } = await generations.make(
      { name, overwrite, subject: templateSubject(name) },
      job,
      (instance) => scratch.use((bench) => this.fill(instance, request, bench, job)),
    );
    if (source.startsWith(UPLOAD_PREFIX)) await uploads.remove(source);
    return { template, report: report(filled, request, job) };
  }

  private async fill(instance: Instance, request: ImportRequest, bench: Workbench, job: Job): Promise<Filled> {
    const { sources, backups, loader, blueprints, databases, filestores } = this.needs;
    const backup = request.source.startsWith(BACKUP_PREFIX)
      ? await backups.require(request.source.slice(BACKUP_PREFIX.length))
      : undefined;
    const namesCode = request.repoUrl || request.branch || request.extras.length > 0;
    const code = backup && !namesCode ? backup.source : await fetchSource(this.needs, request, job);
    const contents = await (backup
      ? sources.readFile(await backups.fetch(backup, bench, job), request, bench, job)
      : sources.read(request.source, request, bench, job));

    const pinned = (await readProjectSettings(await this.needs.repositories.tree(code.code))).image;
    const choice = { ...this.needs, wanted: request.image ?? backup?.image ?? pinned };
    // The database has the last word, but a missing image is better found before a long restore.
    if (contents.series) await imageFor(contents.series, choice, job);
    await together(
      loader.requireSpace(contents),
      databases.createRole(instance.login),
      filestores.create(instance.id, null, "0:0"),
    );
    const loaded = await loader.load(instance, contents, "0:0", job);
    const image = await imageFor(loaded.series, choice, job);
    const blueprint = await blueprints.draw({ ...code, image: image.name, sealedEnvVars: null, debug: false }, job);
    const withoutCode = await this.withoutCode(instance, blueprint, job);
    return { ...loaded, contents, withoutCode, image, source: blueprint.release };
  }

  /** The dependencies may bring the missing modules. If they cannot be installed, a create will say why. */
  private async withoutCode(instance: Instance, blueprint: Blueprint, job: Job): Promise<string[]> {
    const states = await readModuleStates(instance);
    if (modulesWithoutCode(blueprint, states).length === 0) return [];
    return modulesWithoutCode(await this.needs.blueprints.build(blueprint, job).catch(() => blueprint), states);
  }
}

function report(filled: Filled, { withFilestore }: Reading, job: Job): ImportReport {
  const { contents, withoutCode, missing, skipped } = filled;
  if (withoutCode.length > 0) {
    job.warn(
      `Installed modules have no code here: ${withoutCode.join(", ")}. An environment needs them in its branch or its extra_addons.`,
    );
  }
  if (withFilestore && missing.count > 0) {
    const cause = contents.files.length > 0 ? "The filestore is incomplete" : "No filestore was found with the dump";
    job.warn(`${cause}, which leaves ${plural(missing.count, "attachment")} without a file.`);
  }
  return {
    dump_format: contents.dump.format,
    files: contents.files.length,
    modules_without_code: withoutCode,
    attachments_without_file: missing.count,
    missing_files: missing.attachments,
    skipped,
  };
}
