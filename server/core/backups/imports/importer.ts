import type { Filestores } from "../../../drivers/filestore/filestores.ts";
import type { Databases } from "../../../drivers/postgres/databases.ts";
import { readProjectSettings } from "../../../smart-pull/project/project-settings.ts";
import { awaitAll } from "../../../support/async.ts";
import type { NetworkMode } from "../../../support/host-rules.ts";
import { plural } from "../../../support/text.ts";
import type { PinResolver } from "../../code/extra-addons/pin-resolver.ts";
import type { GitCache } from "../../code/git-cache.ts";
import type { OdooImages } from "../../host/images/odoo-images.ts";
import type { Instance } from "../../instances/instance.ts";
import { modulesWithoutCode, readModuleStates } from "../../instances/module-loading.ts";
import type { ReleaseResolver, ResolvedRelease } from "../../instances/release-resolver.ts";
import type { Job } from "../../jobs/job.ts";
import { templateSubject } from "../../jobs/subjects.ts";
import { fetchSource, type SourceRequest } from "../../templates/fetch-source.ts";
import type { TemplateRecord } from "../../templates/template-store.ts";
import type { TemplateVersions } from "../../templates/template-versions.ts";
import type { BackupStore } from "../backup-store.ts";
import type { MissingFile } from "./attachments.ts";
import type { BackupReader, ReadOptions } from "./backup-reader.ts";
import type { BackupContents } from "./contents.ts";
import type { DataLoader, LoadResult } from "./data-loader.ts";
import { imageFor } from "./odoo-version.ts";
import type { TempFolder, TempFolders } from "./temp-folders.ts";
import { UPLOAD_PREFIX, type Uploads } from "./uploads.ts";

const BACKUP_PREFIX = "backup:";

export interface ImportRequest extends ReadOptions, SourceRequest {
  source: string;
  name: string;
  overwrite: boolean;
  image?: string;
  /** Gets the mode that the backup records, and returns the template's. */
  chooseNetwork(inBackup: NetworkMode | undefined): Promise<NetworkMode | undefined>;
}

export interface ImportReport {
  dump_format: BackupContents["dump"]["format"];
  files: number;
  modules_without_code: string[];
  attachments_without_file: number;
  /** The first hundred. */
  missing_files: MissingFile[];
  skipped: string[];
}

interface Deps {
  versions: TemplateVersions;
  reader: BackupReader;
  uploads: Uploads;
  backups: BackupStore;
  loader: DataLoader;
  tempFolders: TempFolders;
  releases: ReleaseResolver;
  images: OdooImages;
  gitCache: GitCache;
  pins: PinResolver;
  databases: Databases;
  filestores: Filestores;
  defaultImage: string;
}

type Populated = LoadResult &
  Pick<ResolvedRelease, "image"> & {
    source: ResolvedRelease["release"];
    withoutCode: string[];
    network: NetworkMode | undefined;
    contents: BackupContents;
  };

/** Makes a template of a backup. No Odoo runs on its data: each environment is sanitized when it is cloned. */
export class Importer {
  constructor(private readonly deps: Deps) {}

  async import(request: ImportRequest, job: Job): Promise<{ template: TemplateRecord; report: ImportReport }> {
    const { versions, tempFolders, uploads } = this.deps;
    const { name, overwrite, source } = request;
    const { template, populated } = await versions.create(
      { name, overwrite, subject: templateSubject(name) },
      job,
      (instance) => tempFolders.use((temp) => this.populate(instance, request, temp, job)),
    );
    if (source.startsWith(UPLOAD_PREFIX)) await uploads.remove(source);
    return { template, report: report(populated, request, job) };
  }

  private async populate(instance: Instance, request: ImportRequest, temp: TempFolder, job: Job): Promise<Populated> {
    const { reader, backups, loader, releases, databases, filestores } = this.deps;
    const backup = request.source.startsWith(BACKUP_PREFIX)
      ? await backups.require(request.source.slice(BACKUP_PREFIX.length))
      : undefined;
    const namesCode = request.repoUrl || request.branch || request.extras.length > 0;
    const code = backup && !namesCode ? backup.source : await fetchSource(this.deps, request, job);
    const contents = await (backup
      ? reader.readFile(await backups.fetch(backup, temp, job), request, temp, job)
      : reader.read(request.source, request, temp, job));
    const network = await request.chooseNetwork(contents.network);

    const pinned = (await readProjectSettings(await this.deps.gitCache.tree(code.code))).image;
    const choice = { ...this.deps, wanted: request.image ?? backup?.image ?? pinned };
    // The database decides the version, but a missing image is better found before a long restore.
    if (contents.series) await imageFor(contents.series, choice, job);
    await awaitAll(
      loader.requireSpace(contents),
      databases.createRole(instance.login),
      filestores.create(instance.record, "0:0"),
    );
    const loaded = await loader.load(instance, contents, "0:0", job);
    const image = await imageFor(loaded.series, choice, job);
    const resolved = await releases.resolve({ ...code, image: image.name, sealedEnvVars: null, debug: false }, job);
    const withoutCode = await this.withoutCode(instance, resolved, job);
    return { ...loaded, contents, withoutCode, image, network, source: resolved.release };
  }

  /** The dependencies may bring the missing modules. If they cannot be installed, a create will say why. */
  private async withoutCode(instance: Instance, resolved: ResolvedRelease, job: Job): Promise<string[]> {
    const states = await readModuleStates(instance);
    if (modulesWithoutCode(resolved, states).length === 0) return [];
    return modulesWithoutCode(await this.deps.releases.build(resolved, job).catch(() => resolved), states);
  }
}

function report(populated: Populated, { withFilestore, isCommitUnknown }: ImportRequest, job: Job): ImportReport {
  const { contents, withoutCode, missing, skipped } = populated;
  // With no commit, the repository's own modules are among them. A create names those that are really missing.
  if (withoutCode.length > 0 && !isCommitUnknown) {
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
