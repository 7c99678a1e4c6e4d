import { BranchyardError } from "../../support/errors.ts";
import { plural } from "../../support/text.ts";
import type { Adopter } from "../environments/deploy/database-setup.ts";
import { BACKUP_GUARD } from "../environments/deploy/rollback-point.ts";
import type { Applier } from "../environments/deploy/runner.ts";
import type { SnapshotRecord, Snapshots } from "../environments/deploy/snapshots/snapshots.ts";
import type { BackupData } from "../environments/lifecycle/provisioner.ts";
import type { Edits } from "../environments/state/edits.ts";
import type { Environment } from "../environments/state/environment.ts";
import type { Blueprints, Build } from "../instances/release-resolver.ts";
import type { Job } from "../jobs/job.ts";
import type { BackupMaker } from "./backup-maker.ts";
import type { Backups } from "./backup-store.ts";
import type { Sources } from "./imports/backup-reader.ts";
import type { DataLoader } from "./imports/data-loader.ts";
import type { Scratch } from "./imports/scratch.ts";
import type { BackupRecord } from "./record.ts";

interface Needs {
  backups: Backups;
  maker: BackupMaker;
  sources: Sources;
  loader: DataLoader;
  scratch: Scratch;
  snapshots: Snapshots;
  applier: Applier;
  adopter: Adopter;
  blueprints: Blueprints;
  edits: Edits;
}

/** Replaces an environment's data with a backup's. */
export class BackupRestorer {
  constructor(private readonly needs: Needs) {}

  /** Returns the backup of what was replaced. */
  restore(
    environment: Environment,
    backup: BackupRecord,
    backupFirst: boolean,
    job: Job,
  ): Promise<BackupRecord | undefined> {
    const { maker, applier, edits } = this.needs;
    if (!backupFirst) environment.refuseIfProtected("overwritten without a backup");
    return this.withData(backup, job, async (data) => {
      await applier.recoverBefore("restore", environment, job);
      const build = await this.prepare(environment, backup, job);
      const { tree: diskTree = environment.record.release.code.tree } = await edits.save(environment, job);
      let replaced: BackupRecord | undefined;
      const backUp = async (): Promise<void> => {
        if (backupFirst) replaced = await maker.write(environment, { kind: "pre_restore" }, job);
      };
      const change = { build, diskTree, backUp, ...data(environment, build) };
      await applier.apply(environment, { trigger: "restore", release: build.release }, change, job);
      await this.removeGuards(environment);
      if (replaced) await maker.trimAutomatic(replaced, job);
      return replaced;
    });
  }

  /** Fetches and checks the backup, which stays at hand for the length of the work. */
  withData<T>(backup: BackupRecord, job: Job, work: (data: BackupData) => Promise<T>): Promise<T> {
    const { backups, sources, loader, scratch, adopter } = this.needs;
    return scratch.use(async (bench) => {
      const file = await backups.fetch(backup, bench, job);
      const contents = await sources.readFile(file, { withFilestore: true }, bench, job);
      await loader.requireSpace(contents);
      return work((environment, build) => {
        const { instance, record } = environment;
        const holdsRealData = record.sanitization !== "not-needed" || backup.sanitization !== "not-needed";
        const sanitization = !holdsRealData ? "not-needed" : record.sanitize ? "done" : "skipped";
        const copy = { source: backup.source, isSanitized: backup.sanitization === "done", sanitization } as const;
        const load = async (): Promise<void> => {
          const keepFiles = !backup.withFilestore;
          const { missing } = await loader.load(instance, contents, build.image.owner, job, { keepFiles });
          if (missing.count > 0) job.warn(`The backup has no file for ${plural(missing.count, "attachment")}.`);
        };
        const adopt = (): ReturnType<Adopter["adoptCopy"]> => adopter.adoptCopy(environment, copy, build, job);
        return { restore: { from: "backup", load }, adopt, sanitization };
      });
    });
  }

  async guardsOf(environment: Environment): Promise<SnapshotRecord[]> {
    return (await this.needs.snapshots.list(environment)).filter(({ name }) => name.startsWith(BACKUP_GUARD));
  }

  async removeGuards(environment: Environment): Promise<void> {
    // The restored data may turn out to be of no use.
    if (environment.record.pending || environment.record.failure) return;
    for (const guard of await this.guardsOf(environment)) await this.needs.snapshots.remove(environment, guard);
  }

  /** An environment's own backup brings its code back, as a snapshot does. Another's is brought up to the code that is here. */
  private async prepare({ name, record }: Environment, backup: BackupRecord, job: Job): Promise<Build> {
    const { release, localPath } = record;
    const isOwn = backup.envName === name && backup.source.code.origin === release.code.origin && !localPath;
    const build = await this.needs.blueprints.prepare(isOwn ? { ...release, ...backup.source } : release, job);
    if (build.image.series === backup.series) return build;
    throw new BranchyardError(
      "ConflictError",
      `The backup is from Odoo ${backup.series}, but "${name}" runs Odoo ${build.image.series}. Restore it under a new env_name.`,
    );
  }
}
