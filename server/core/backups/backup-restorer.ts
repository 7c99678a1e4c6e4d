import { ConflictError, hasCode } from "../../support/errors.ts";
import { plural } from "../../support/text.ts";
import type { GitCache } from "../code/git-cache.ts";
import type { DatabaseSetup } from "../environments/deploy/database-setup.ts";
import { BACKUP_RESTORE_PREFIX } from "../environments/deploy/rollback-point.ts";
import type { DeployRunner } from "../environments/deploy/runner.ts";
import type { SnapshotRecord, Snapshots } from "../environments/deploy/snapshots/snapshots.ts";
import type { EnvironmentCreator } from "../environments/lifecycle/creator.ts";
import type { BackupData } from "../environments/lifecycle/provisioner.ts";
import type { CheckoutEdits } from "../environments/state/edits.ts";
import type { Environment } from "../environments/state/environment.ts";
import type { BuiltRelease, ReleaseResolver } from "../instances/release-resolver.ts";
import type { Job } from "../jobs/job.ts";
import type { TemplateStore } from "../templates/template-store.ts";
import type { BackupMaker } from "./backup-maker.ts";
import type { BackupStore } from "./backup-store.ts";
import type { BackupReader } from "./imports/backup-reader.ts";
import type { DataLoader } from "./imports/data-loader.ts";
import type { TempFolders } from "./imports/temp-folders.ts";
import type { BackupRecord } from "./record.ts";

interface Deps {
  creator: EnvironmentCreator;
  templates: TemplateStore;
  gitCache: GitCache;
  backups: BackupStore;
  maker: BackupMaker;
  reader: BackupReader;
  loader: DataLoader;
  tempFolders: TempFolders;
  snapshots: Snapshots;
  runner: DeployRunner;
  databaseSetup: DatabaseSetup;
  releases: ReleaseResolver;
  edits: CheckoutEdits;
}

/** Puts a backup's data in an environment, or in a new one. */
export class BackupRestorer {
  constructor(private readonly deps: Deps) {}

  /** Returns the backup of what was replaced. */
  restore(
    environment: Environment,
    backup: BackupRecord,
    backupFirst: boolean,
    job: Job,
  ): Promise<BackupRecord | undefined> {
    const { maker, runner, edits } = this.deps;
    if (!backupFirst) environment.refuseIfProtected("overwritten without a backup");
    return this.withData(backup, job, async (data) => {
      await runner.recoverBefore("restore", environment, job);
      const built = await this.prepare(environment, backup, job);
      const { tree: diskTree = environment.record.release.code.tree } = await edits.save(environment, job);
      let replaced: BackupRecord | undefined;
      const backUp = async (): Promise<void> => {
        if (backupFirst) replaced = await maker.write(environment, { kind: "pre_restore" }, job);
      };
      const spec = { built, diskTree, backUp, ...data(environment, built) };
      await runner.run(environment, { trigger: "restore", release: built.release }, spec, job);
      await this.removeRollbackSnapshots(environment);
      if (replaced) await maker.trimAutomatic(replaced, job);
      return replaced;
    });
  }

  /** Creates an environment like the one that a backup came from, with the backup's data in place of the template's. */
  async restoreAsNew(
    backup: BackupRecord,
    { name, branch }: { name: string; branch?: string },
    job: Job,
  ): Promise<Environment> {
    const { creator, templates, gitCache } = this.deps;
    const { source, localPath, image } = backup;
    const template = await templates.find(backup.templateName ?? "");
    const takesOwnCode =
      !localPath && !branch && (name === backup.envName || (await isBranchGone(gitCache, backup, job)));
    const pins = source.extras
      .filter(({ declaration }) => !declaration)
      .map((pin) => ({ name: pin.name, branch: pin.branch, commit: pin.code.commit ?? undefined }));
    const request = {
      name,
      branch: branch ?? source.branch,
      templateName: template?.series === backup.series ? template.name : "none",
      ...(localPath ? { localPath } : { repoUrl: source.code.origin }),
      image,
      ...(takesOwnCode ? { source, extras: [] } : { extras: pins }),
      sanitize: true,
      network: backup.network,
      autoInstall: [],
      envVars: {},
    };
    return this.withData(backup, job, (data) => creator.create({ ...request, backup: data }, job));
  }

  /** Fetches and checks the backup, which stays at hand for the length of the work. */
  private withData<T>(backup: BackupRecord, job: Job, work: (data: BackupData) => Promise<T>): Promise<T> {
    const { backups, reader, loader, tempFolders, databaseSetup } = this.deps;
    return tempFolders.use(async (temp) => {
      const file = await backups.fetch(backup, temp, job);
      const contents = await reader.readFile(file, { withFilestore: true }, temp, job);
      await loader.requireSpace(contents);
      return work((environment, built) => {
        const { instance, record } = environment;
        const holdsRealData = record.sanitization !== "not-needed" || backup.sanitization !== "not-needed";
        const sanitization = !holdsRealData ? "not-needed" : record.sanitize ? "done" : "skipped";
        const copy = { source: backup.source, isSanitized: backup.sanitization === "done", sanitization } as const;
        const load = async (): Promise<void> => {
          const keepFiles = !backup.withFilestore;
          const { missing } = await loader.load(instance, contents, built.image.owner, job, { keepFiles });
          if (missing.count > 0) job.warn(`The backup has no file for ${plural(missing.count, "attachment")}.`);
        };
        const setUpDatabase = (): ReturnType<DatabaseSetup["fromCopy"]> =>
          databaseSetup.fromCopy(environment, copy, built, job);
        return { restore: { from: "backup", load }, setUpDatabase, sanitization };
      });
    });
  }

  async rollbackSnapshotsOf(environment: Environment): Promise<SnapshotRecord[]> {
    return (await this.deps.snapshots.list(environment)).filter(({ name }) => name.startsWith(BACKUP_RESTORE_PREFIX));
  }

  async removeRollbackSnapshots(environment: Environment): Promise<void> {
    // The restored data may turn out to be of no use.
    if (environment.record.pending || environment.record.failure) return;
    for (const guard of await this.rollbackSnapshotsOf(environment))
      await this.deps.snapshots.remove(environment, guard);
  }

  /** An environment's own backup brings its code back, as a snapshot does. Another's is brought up to the code that is here. */
  private async prepare({ name, record }: Environment, backup: BackupRecord, job: Job): Promise<BuiltRelease> {
    const { release, localPath } = record;
    const isOwn = backup.envName === name && backup.source.code.origin === release.code.origin && !localPath;
    const built = await this.deps.releases.resolveAndBuild(isOwn ? { ...release, ...backup.source } : release, job);
    if (built.image.series === backup.series) return built;
    throw new ConflictError(
      `The backup is from Odoo ${backup.series}, but "${name}" runs Odoo ${built.image.series}. Restore it under a new env_name.`,
    );
  }
}

async function isBranchGone(gitCache: GitCache, { source }: BackupRecord, job: Job): Promise<boolean> {
  try {
    await job.step("Fetch the branch", () => gitCache.fetchBranch(source.code.origin, source.branch, job));
    return false;
  } catch (error) {
    if (!hasCode(error, "NotFoundError") && !hasCode(error, "GitError")) throw error;
    job.warn(
      `The branch ${source.branch} cannot be fetched, so the code that was backed up is served. switch_branch moves on from there.`,
    );
    return true;
  }
}
