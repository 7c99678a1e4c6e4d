import type { Settings } from "../../../../drivers/home/settings.ts";
import type { Query } from "../../../../drivers/postgres/query.ts";
import type { Collection } from "../../../../drivers/store/collection.ts";
import { ConflictError, LimitError, NotFoundError } from "../../../../support/errors.ts";
import { randomId } from "../../../../support/ids.ts";
import { didYouMean } from "../../../../support/suggest.ts";
import { someOf } from "../../../../support/text.ts";
import { timestamp } from "../../../../support/time.ts";
import type { ReleaseSource } from "../../../code/code-version.ts";
import { sourceOf } from "../../../code/code-version.ts";
import type { Job } from "../../../jobs/job.ts";
import type { Environment } from "../../state/environment.ts";
import type { SnapshotData } from "./snapshot-data.ts";

const MB = 1024 * 1024;
/** PostgreSQL serves every environment, and stops when its disk is full. */
const RESERVE_BYTES = 64 * MB;

export interface SnapshotRecord {
  id: string;
  instanceId: string;
  name: string;
  automatic: boolean;
  /** It holds data that a deployment removed or replaced, so only the user removes it. */
  kept?: boolean;
  /** Set if its data must be sanitized before Odoo serves it. */
  activeCrons?: number[];
  /** False while it is being made or removed. */
  whole: boolean;
  createdAt: string;
  sizeMb: number;
  /** The code that goes with the data. */
  source: ReleaseSource;
  withoutCode: string[];
}

interface Deps {
  records: Collection<SnapshotRecord>;
  data: SnapshotData;
  settings: Settings["snapshots"];
  /** On PostgreSQL's disk, once spares have made way for what is needed. Undefined where that cannot be seen. */
  freeBytes(neededBytes: number): Promise<number | undefined>;
}

/** Copies of an environment's database and filestore. */
export class Snapshots {
  constructor(private readonly deps: Deps) {}

  async list({ instance }: Environment): Promise<SnapshotRecord[]> {
    return (await this.deps.records.list(instance.id)).filter(({ whole }) => whole);
  }

  find(id: string): Promise<SnapshotRecord | undefined> {
    return this.deps.records.get(id);
  }

  /** Without a name: the newest one made by hand, or else the newest of all. */
  async require(environment: Environment, name: string | undefined): Promise<SnapshotRecord> {
    const all = await this.list(environment);
    const found = name
      ? all.find((snapshot) => snapshot.name === name)
      : (all.findLast(({ automatic }) => !automatic) ?? all.at(-1));
    if (found) return found;
    const hint = didYouMean(name ?? "", all);
    const names = all.map((snapshot) => snapshot.name).reverse();
    const advice = names.length > 0 ? `It has ${someOf(names)}.` : "create_snapshot takes one.";
    throw new NotFoundError(`"${environment.name}" has no snapshot${name ? ` "${name}"` : ""}.${hint} ${advice}`);
  }

  async takeManual(environment: Environment, given: string | undefined, job: Job): Promise<SnapshotRecord> {
    const name = given ?? timestamp();
    if ((await this.list(environment)).some((snapshot) => snapshot.name === name)) {
      throw new ConflictError(`"${environment.name}" already has a snapshot "${name}". Choose another name.`);
    }
    const shortage = await this.checkSpace(environment);
    if (shortage) throw new LimitError(`The snapshot ${shortage}. Free some space, and try again.`);
    return this.take(environment, { name, automatic: false }, job);
  }

  /** Writers must be locked out. */
  takeAutomatic(
    environment: Environment,
    kind: Pick<SnapshotRecord, "name" | "activeCrons">,
    job: Job,
  ): Promise<SnapshotRecord> {
    return this.take(environment, { ...kind, automatic: true }, job);
  }

  /** The size that a snapshot would have, and the limit for an automatic one, in MB. */
  async measure({ instance }: Environment): Promise<{ size: number; limit: number }> {
    return { size: await this.deps.data.currentSizeMb(instance), limit: this.deps.settings.max_database_mb };
  }

  /** Makes room if it can. Otherwise, it returns the end of a sentence about the snapshot. */
  async checkSpace(environment: Environment, sizeMb?: number): Promise<string | undefined> {
    const needed = (sizeMb ?? (await this.measure(environment)).size) * MB + RESERVE_BYTES;
    return shortageOf(needed, await this.deps.freeBytes(needed));
  }

  async checkSpaceToRestore(
    { instance }: Environment,
    { sizeMb }: SnapshotRecord,
    { dropsPresent }: { dropsPresent: boolean },
  ): Promise<string | undefined> {
    const { data, freeBytes } = this.deps;
    const needed = dropsPresent ? (sizeMb - (await data.currentSizeMb(instance))) * MB : sizeMb * MB + RESERVE_BYTES;
    return shortageOf(needed, await freeBytes(needed));
  }

  /** Makes the present data a snapshot, which takes no room. The container must be stopped. */
  async moveDataAside(
    environment: Environment,
    kind: Pick<SnapshotRecord, "id" | "name" | "kept" | "activeCrons">,
    job: Job,
  ): Promise<SnapshotRecord> {
    const snapshot = await this.newRecord(environment, { ...kind, automatic: true });
    await job.step("Set the present data aside", async () => {
      await this.markUnfinished(snapshot);
      await this.deps.data.moveAside(environment.instance, snapshot.id);
      await this.put(snapshot);
    });
    return snapshot;
  }

  /** Uses the snapshot up, and so needs no room. The container must be stopped. Safe to repeat. */
  async moveBack({ instance }: Environment, id: string): Promise<void> {
    await this.deps.data.moveBack(instance, id);
    const snapshot = await this.find(id);
    if (snapshot) await this.markUnfinished(snapshot);
  }

  /** Drops the present data. The container must be stopped. Safe to repeat. */
  copyBack({ instance }: Environment, id: string): Promise<void> {
    return this.deps.data.copyBack(instance, id);
  }

  query<T>({ instance }: Environment, { id }: SnapshotRecord, work: (query: Query) => Promise<T>): Promise<T> {
    return this.deps.data.query(instance, id, work);
  }

  async keep(snapshot: SnapshotRecord): Promise<SnapshotRecord> {
    const kept = { ...snapshot, kept: true };
    await this.put(kept);
    return kept;
  }

  async remove(environment: Environment, snapshot: SnapshotRecord): Promise<void> {
    if (isNeeded(environment, snapshot))
      throw new ConflictError(
        `"${environment.name}" needs the snapshot "${snapshot.name}" to end a change. Call start_environment first.`,
      );
    await this.markUnfinished(snapshot);
    await this.deleteData(environment, snapshot);
  }

  /** Returns once they are off the list. Dropping a database waits for a checkpoint, and recovery finishes what fails. */
  async removeOldAutomatic(environment: Environment): Promise<void> {
    const automatic = (await this.list(environment)).filter(({ automatic, kept }) => automatic && !kept);
    for (const snapshot of automatic.slice(0, -this.deps.settings.keep_automatic)) {
      await this.markUnfinished(snapshot);
      this.deleteData(environment, snapshot).catch(() => undefined);
    }
  }

  async unfinished(): Promise<SnapshotRecord[]> {
    return (await this.deps.records.list()).filter(({ whole }) => !whole);
  }

  async removeUnfinished(environment: Environment): Promise<void> {
    for (const snapshot of await this.unfinished()) {
      if (snapshot.instanceId === environment.instance.id && !isNeeded(environment, snapshot))
        await this.deleteData(environment, snapshot);
    }
  }

  /** For an instance that is gone, whose snapshots' data went with it. */
  deleteRecords(instanceId: string): Promise<void> {
    return this.deps.records.trim(instanceId, 0);
  }

  private markUnfinished(snapshot: SnapshotRecord): Promise<void> {
    return this.put({ ...snapshot, whole: false });
  }

  private put(snapshot: SnapshotRecord): Promise<void> {
    return this.deps.records.put(snapshot.id, snapshot, snapshot.instanceId);
  }

  private async deleteData({ instance }: Environment, { id }: SnapshotRecord): Promise<void> {
    await this.deps.data.remove(instance, id);
    await this.deps.records.delete(id);
  }

  private async take(
    environment: Environment,
    kind: Pick<SnapshotRecord, "name" | "automatic" | "activeCrons">,
    job: Job,
  ): Promise<SnapshotRecord> {
    const snapshot = await this.newRecord(environment, { ...kind, id: randomId() });
    const copy = async (): Promise<void> => {
      await this.markUnfinished(snapshot);
      await this.deps.data.copy(environment.instance, snapshot.id);
      await this.put(snapshot);
    };
    await job.undoable(
      () => job.step("Take a snapshot", copy),
      "Clean up",
      () => this.remove(environment, snapshot),
    );
    return snapshot;
  }

  private async newRecord(
    { instance, record: { release, withoutCode } }: Environment,
    kind: Pick<SnapshotRecord, "id" | "name" | "automatic" | "kept" | "activeCrons">,
  ): Promise<SnapshotRecord> {
    return {
      ...kind,
      instanceId: instance.id,
      whole: true,
      createdAt: new Date().toISOString(),
      sizeMb: await this.deps.data.currentSizeMb(instance),
      source: sourceOf(release),
      withoutCode,
    };
  }
}

function isNeeded({ record: { pending } }: Environment, { id }: SnapshotRecord): boolean {
  return pending !== undefined && "snapshotId" in pending && pending.snapshotId === id;
}

function shortageOf(neededBytes: number, freeBytes: number | undefined): string | undefined {
  if (freeBytes === undefined || neededBytes <= freeBytes) return undefined;
  return `needs about ${Math.ceil(neededBytes / MB)} MB of disk, and ${Math.floor(freeBytes / MB)} MB are free`;
}
