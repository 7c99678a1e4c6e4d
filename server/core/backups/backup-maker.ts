import type { DumpPrograms } from "../../drivers/dumps/dump-programs.ts";
import type { Filestores } from "../../drivers/filestore/filestores.ts";
import { KEPT_BEFORE_DELETE } from "../../drivers/home/backup-settings.ts";
import type { Settings } from "../../drivers/home/settings.ts";
import { messageOf } from "../../support/errors.ts";
import { randomId } from "../../support/ids.ts";
import { sourceOf } from "../code/code-version.ts";
import type { DeployRunner } from "../environments/deploy/runner.ts";
import type { Environment } from "../environments/state/environment.ts";
import type { OdooImages } from "../host/images/odoo-images.ts";
import type { Job } from "../jobs/job.ts";
import type { BackupStore } from "./backup-store.ts";
import { backupZip, manifestOf } from "./backup-zip.ts";
import type { Destinations } from "./destinations.ts";
import { BACKUP_FORMAT } from "./imports/manifest.ts";
import type { SpaceGuard } from "./imports/space.ts";
import type { TempFolders } from "./imports/temp-folders.ts";
import { TransferProgress } from "./imports/transfer-progress.ts";
import type { BackupKind, BackupRecord } from "./record.ts";

export interface BackupRequest {
  kind: BackupKind;
  destination?: string;
  withFilestore?: boolean;
}

interface Deps {
  backups: BackupStore;
  destinations: Destinations;
  programs: DumpPrograms;
  filestores: Filestores;
  images: OdooImages;
  runner: DeployRunner;
  tempFolders: TempFolders;
  space: SpaceGuard;
  settings: Settings["backups"];
}

/** Backs up an environment, whether it runs or not. */
export class BackupMaker {
  constructor(private readonly deps: Deps) {}

  async make(environment: Environment, request: BackupRequest, job: Job): Promise<BackupRecord> {
    await this.deps.runner.recover(environment, job);
    return this.write(environment, request, job);
  }

  /** For a deployment that is under way, and has not touched the data yet. */
  async write(environment: Environment, request: BackupRequest, job: Job): Promise<BackupRecord> {
    const { backups, destinations, programs, filestores, tempFolders, space } = this.deps;
    const { instance } = environment;
    const draft = await this.newRecord(environment, request, job);
    const write = (): Promise<BackupRecord> =>
      tempFolders.use(async (temp) => {
        const zip = backupZip({
          sql: programs.dump(instance.serviceLogin),
          files: draft.withFilestore ? filestores.read(instance.record) : undefined,
          manifest: await manifestOf(instance, draft),
        });
        const path = destinations.open(draft).localPath?.(draft.file) ?? temp.newPath();
        return backups.add(
          draft,
          space.limit("The backup", new TransferProgress("Backup", job.log).count(zip), path),
          temp,
        );
      });
    return job.step("Write the backup", write);
  }

  /** Thins an environment's backups of one automatic kind to the newest few good ones. */
  async trimAutomatic({ envName, kind }: BackupRecord, job: Job): Promise<void> {
    const { backups, settings } = this.deps;
    // What a restore replaced exists nowhere else, so it goes only if the owner set a limit.
    if (kind === "pre_restore" && settings.keep_automatic === undefined) return;
    const good = (await backups.listOwn(envName)).filter((each) => each.kind === kind && each.state === "good");
    await this.expire(good.slice(0, -(settings.keep_automatic ?? KEPT_BEFORE_DELETE)), job);
  }

  /** The new backup is safe by now, so an old one that will not go is only worth a warning. */
  async expire(old: BackupRecord[], job: Job): Promise<void> {
    for (const backup of old) {
      await this.deps.backups.remove(backup).then(
        () => job.log(`Removed the backup ${backup.id} of ${backup.createdAt}`),
        (error: unknown) => job.warn(`The old backup ${backup.id} could not be removed: ${messageOf(error)}`),
      );
    }
  }

  private async newRecord({ record, isSealed }: Environment, request: BackupRequest, job: Job): Promise<BackupRecord> {
    const { name, slug, sanitization, templateName, localPath, release } = record;
    const { image } = release;
    const id = randomId();
    const createdAt = new Date().toISOString();
    return {
      format: BACKUP_FORMAT,
      id,
      envName: name,
      kind: request.kind,
      state: "good",
      createdAt,
      verifiedAt: null,
      ...this.deps.destinations.choose(request.destination),
      file: `${slug}-${createdAt.replace(/[-:]|\.\d+/g, "")}-${id}.zip`,
      bytes: 0,
      sha256: "",
      withFilestore: request.withFilestore ?? true,
      image,
      series: (await this.deps.images.ensure(image, job)).series,
      sanitization,
      network: isSealed ? "sealed" : undefined,
      templateName,
      localPath,
      source: sourceOf(release),
    };
  }
}
