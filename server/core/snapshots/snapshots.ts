import type { Filestores } from "../../drivers/filestore/filestores.ts";
import type { Settings } from "../../drivers/home/settings.ts";
import type { Databases } from "../../drivers/postgres/databases.ts";
import type { Collection } from "../../drivers/store/collection.ts";
import { together } from "../../support/async.ts";
import { BranchyardError } from "../../support/errors.ts";
import { randomId } from "../../support/ids.ts";
import { didYouMean } from "../../support/suggest.ts";
import { megabytes } from "../../support/text.ts";
import { timestamp } from "../../support/time.ts";
import type { Environment } from "../environments/environment.ts";
import type { Job } from "../jobs/job.ts";
import type { Source } from "../sources/code.ts";

/** Starts the warning that a change has no data to go back to. */
export const SNAPSHOT_SKIPPED = "The snapshot was skipped";

export interface SnapshotRecord {
  id: string;
  instanceId: string;
  name: string;
  automatic: boolean;
  /** False while it is being made or removed. */
  whole: boolean;
  createdAt: string;
  sizeMb: number;
  /** The code that goes with the data. */
  source: Source;
  withoutCode: string[];
}

interface Needs {
  records: Collection<SnapshotRecord>;
  databases: Databases;
  filestores: Filestores;
  settings: Settings["snapshots"];
}

const copyName = ({ instance }: Environment, id: string): string => `${instance.login.database}__${id}`;

/** Copies of an environment's database and filestore. */
export class Snapshots {
  constructor(private readonly needs: Needs) {}

  async list({ instance }: Environment): Promise<SnapshotRecord[]> {
    return (await this.needs.records.list(instance.id)).filter(({ whole }) => whole);
  }

  /** Without a name: the newest one made by hand, or else the newest of all. */
  async require(environment: Environment, name: string | undefined): Promise<SnapshotRecord> {
    const all = await this.list(environment);
    const found = name
      ? all.find((snapshot) => snapshot.name === name)
      : (all.findLast(({ automatic }) => !automatic) ?? all.at(-1));
    if (found) return found;
    const hint = didYouMean(
      name ?? "",
      all.map((snapshot) => snapshot.name),
    );
    throw new BranchyardError(
      "NotFoundError",
      `"${environment.name}" has no snapshot${name ? ` "${name}"` : ""}.${hint} list_snapshots shows what there is.`,
    );
  }

  async takeByHand(environment: Environment, given: string | undefined, job: Job): Promise<SnapshotRecord> {
    const name = given ?? timestamp();
    if ((await this.list(environment)).some((snapshot) => snapshot.name === name)) {
      throw new BranchyardError(
        "ConflictError",
        `"${environment.name}" already has a snapshot "${name}". Choose another name, or delete it.`,
      );
    }
    return this.take(environment, { name, automatic: false }, job);
  }

  /** Undefined, with a warning, when the database is above the size limit. */
  async takeAutomatic(environment: Environment, name: string, job: Job): Promise<SnapshotRecord | undefined> {
    const size = await this.sizeOf(environment);
    const limit = this.needs.settings.max_database_mb;
    if (size <= limit) return this.take(environment, { name, automatic: true }, job);
    job.warn(`${SNAPSHOT_SKIPPED}: the database has ${size} MB, and snapshots.max_database_mb is ${limit}.`);
    return undefined;
  }

  /** The container must be stopped. Safe to repeat after an interruption. */
  async restoreData(environment: Environment, id: string): Promise<void> {
    const { databases, filestores } = this.needs;
    const { database, user } = environment.instance.login;
    const staging = copyName(environment, "restore");
    await databases.drop(staging);
    // The copy can fail for lack of space, so nothing is given up before it exists.
    await databases.copy(copyName(environment, id), staging);
    await together(
      databases
        .drop(database)
        .then(() => databases.rename(staging, database))
        .then(() => databases.open(database, user)),
      filestores.restore(environment.instance.id, id),
    );
  }

  async remove(environment: Environment, snapshot: SnapshotRecord): Promise<void> {
    await this.retire(snapshot);
    await this.discard(environment, snapshot);
  }

  /** Returns once they are off the list. Dropping a database waits for a checkpoint, and recovery finishes what fails. */
  async removeOldAutomatic(environment: Environment): Promise<void> {
    const automatic = (await this.list(environment)).filter((snapshot) => snapshot.automatic);
    for (const snapshot of automatic.slice(0, -this.needs.settings.keep_automatic)) {
      await this.retire(snapshot);
      this.discard(environment, snapshot).catch(() => undefined);
    }
  }

  async unfinished(): Promise<SnapshotRecord[]> {
    return (await this.needs.records.list()).filter(({ whole }) => !whole);
  }

  async removeUnfinished(environment: Environment): Promise<void> {
    for (const snapshot of await this.unfinished()) {
      if (snapshot.instanceId === environment.instance.id) await this.remove(environment, snapshot);
    }
  }

  private retire(snapshot: SnapshotRecord): Promise<void> {
    return this.needs.records.put(snapshot.id, { ...snapshot, whole: false }, snapshot.instanceId);
  }

  private async discard(environment: Environment, { id, instanceId }: SnapshotRecord): Promise<void> {
    const { records, databases, filestores } = this.needs;
    await together(databases.drop(copyName(environment, id)), filestores.removeSnapshot(instanceId, id));
    await records.delete(id);
  }

  private async take(
    environment: Environment,
    kind: Pick<SnapshotRecord, "name" | "automatic">,
    job: Job,
  ): Promise<SnapshotRecord> {
    const { records, databases, filestores } = this.needs;
    const { instance, record } = environment;
    const { branch, code, extras } = record.release;
    const snapshot: SnapshotRecord = {
      ...kind,
      id: randomId(),
      instanceId: instance.id,
      whole: true,
      createdAt: new Date().toISOString(),
      sizeMb: await this.sizeOf(environment),
      source: { branch, code, extras },
      withoutCode: record.withoutCode,
    };
    const copyDatabase = (): Promise<void> =>
      databases.copy(instance.login.database, copyName(environment, snapshot.id));
    const copyFiles = (): Promise<void> => filestores.snapshot(instance.id, snapshot.id);
    const copy = async (): Promise<void> => {
      await records.put(snapshot.id, { ...snapshot, whole: false }, instance.id);
      // Odoo keeps running beside one made by hand. Files go last then, so that every row finds its file.
      await (kind.automatic ? together(copyDatabase(), copyFiles()) : copyDatabase().then(copyFiles));
      await records.put(snapshot.id, snapshot, instance.id);
    };
    await job.undoable(
      () => job.step("Take a snapshot", copy),
      "Clean up",
      () => this.remove(environment, snapshot),
    );
    return snapshot;
  }

  private async sizeOf({ instance }: Environment): Promise<number> {
    return megabytes(await this.needs.databases.sizeBytes(instance.login.database));
  }
}
