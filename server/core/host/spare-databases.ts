import { setTimeout as sleep } from "node:timers/promises";
import pLimit from "p-limit";
import type { Databases } from "../../drivers/postgres/databases.ts";
import { awaitAll } from "../../support/async.ts";
import { hasCode } from "../../support/errors.ts";
import { MINUTE_MS } from "../../support/time.ts";
import type { ResourceNames } from "./resource-names.ts";

const MB = 1024 * 1024;
/** Keeps spares clear of the low-disk alert, and of the largest reserve that any check for space asks for. */
const MARGIN_BYTES = 256 * MB;
const FIRST_VISIT_MS = 15_000;
// PostgreSQL's error codes.
const NO_SUCH_DATABASE = "3D000";
const CANCELLED = "57014";

interface Deps {
  databases: Databases;
  names: ResourceNames;
  /** Smaller templates get no spare. */
  fromMb: number | false;
  lowDiskMb: number;
  /** Undefined where PostgreSQL's disk cannot be seen. */
  freeBytes(): Promise<number | undefined>;
}

/** What the teams are doing. */
export interface Demand {
  /** The ids of the template versions that are in use. */
  templateIds(): Promise<string[]>;
  isBusy(): boolean;
}

interface Copy {
  name: string;
  bytes: number;
  /** Never rejects. */
  ended: Promise<unknown>;
  /** A create waits for it, so it is no longer spare. */
  isClaimed: boolean;
}

/**
 * Keeps one copy of each large template's database ready for the next create. Spares have no records: PostgreSQL lists
 * a copy only once it is whole, and its name says which template it belongs to.
 */
export class SpareDatabases {
  /** Held while spares are removed or a copy is started, so that free space is measured between those. */
  private readonly lock = pLimit(1);
  private copy: Copy | undefined;
  /** What the creates that have no spare are copying. */
  private reservedBytes = 0;
  private dueAt = 0;
  private stopped = false;

  constructor(private readonly deps: Deps) {}

  /** Makes `database` a copy of a template's database. It refuses connections until it is opened. */
  async copyTemplate(templateId: string, database: string): Promise<void> {
    const { databases, names } = this.deps;
    if (await this.claim(names.spareDatabase(templateId), database)) return;
    const template = names.templateDatabase(templateId);
    const bytes = await databases.sizeBytes(template);
    this.reservedBytes += bytes;
    try {
      await this.makeRoom(0);
      await databases.copy(template, database);
    } finally {
      this.reservedBytes -= bytes;
    }
  }

  /** 0 if the template has no spare. */
  sizeBytes(templateId: string): Promise<number> {
    return this.deps.databases.sizeBytes(this.deps.names.spareDatabase(templateId));
  }

  /** Gives up spares until this much can be written without the disk becoming low. */
  makeRoom(bytes: number): Promise<void> {
    return this.giveUpUntilFree(async () => bytes);
  }

  makeRoomToCopy(database: string): Promise<void> {
    return this.giveUpUntilFree(() => this.deps.databases.sizeBytes(database));
  }

  discard(templateId: string): Promise<void> {
    return this.lock(() => this.remove(this.deps.names.spareDatabase(templateId)));
  }

  refillSoon(): void {
    this.dueAt = 0;
  }

  /** Copying would slow the first visit to a new environment. */
  refillAfterFirstVisit(): void {
    this.dueAt = Date.now() + FIRST_VISIT_MS;
  }

  /** Removes the spares that are not wanted, and makes the missing ones while no job runs. */
  async tick(demand: Demand): Promise<void> {
    if (Date.now() < this.dueAt || demand.isBusy()) return;
    const dueAt = Date.now() + MINUTE_MS;
    this.dueAt = dueAt;
    const { names, fromMb, databases } = this.deps;
    const wanted = fromMb === false || databases.clonesFiles ? [] : await demand.templateIds();
    const wantedNames = wanted.map((id) => names.spareDatabase(id));
    await this.lock(async () => {
      for (const name of await this.list()) if (!wantedNames.includes(name)) await this.remove(name);
    });
    const mayStart = (): boolean => !this.stopped && this.dueAt === dueAt && !demand.isBusy();
    for (const id of wanted) await (await this.lock(() => this.startCopy(id, mayStart)))?.copied;
    if (this.dueAt === dueAt && demand.isBusy()) this.refillSoon();
  }

  /** Ends a copy that is under way, which the service would otherwise wait for. */
  stop(): Promise<void> {
    this.stopped = true;
    return this.lock(async () => this.copy && this.remove(this.copy.name));
  }

  private async claim(spare: string, database: string): Promise<boolean> {
    const { databases } = this.deps;
    const { copy } = this;
    // Of several creates, only one can have it, so the others need not wait.
    if (copy?.name === spare) {
      if (copy.isClaimed) return false;
      copy.isClaimed = true;
      await copy.ended;
    }
    if (!(await databases.exists(spare))) return false;
    return databases.rename(spare, database).then(
      () => true,
      (error: unknown) => (hasCode(error, NO_SUCH_DATABASE) ? false : Promise.reject(error)),
    );
  }

  private async startCopy(id: string, mayStart: () => boolean): Promise<{ copied: Promise<void> } | undefined> {
    const { databases, names, fromMb } = this.deps;
    const [template, name] = [names.templateDatabase(id), names.spareDatabase(id)];
    if (await databases.exists(name)) return undefined;
    const bytes = await databases.sizeBytes(template);
    if (bytes === 0 || bytes < Number(fromMb) * MB) return undefined;
    // There must be room for one more copy, or the next snapshot would make it go again.
    if (!(await this.hasRoomFor(2 * bytes)) || !mayStart()) return undefined;
    const copied = databases.copy(template, name).finally(() => {
      this.copy = undefined;
    });
    this.copy = { name, bytes, ended: copied.catch(() => undefined), isClaimed: false };
    return {
      copied: copied.catch((error: unknown) => (hasCode(error, CANCELLED) ? undefined : Promise.reject(error))),
    };
  }

  private giveUpUntilFree(neededBytes: () => Promise<number>): Promise<void> {
    return this.lock(async () => {
      const spares = await this.list();
      if (spares.length === 0) return;
      const needed = await neededBytes();
      for (const name of spares) {
        if (await this.hasRoomFor(needed)) return;
        await this.remove(name);
      }
    });
  }

  private async hasRoomFor(bytes: number): Promise<boolean> {
    const { freeBytes, lowDiskMb } = this.deps;
    const underWay = (this.copy?.bytes ?? 0) + this.reservedBytes;
    const free = await freeBytes();
    return free !== undefined && free - underWay - bytes >= lowDiskMb * MB + MARGIN_BYTES;
  }

  /** The one that is being made comes first, as it is the cheapest to give up. */
  private async list(): Promise<string[]> {
    const { databases, names } = this.deps;
    const underWay = this.copy ? [this.copy.name] : [];
    const { databases: whole } = await databases.list(names.spareDatabase(""));
    return [...new Set([...underWay, ...whole])];
  }

  private async remove(name: string): Promise<void> {
    const { databases } = this.deps;
    // It is repeated, as the statement may not have reached PostgreSQL yet.
    while (this.copy?.name === name) {
      if (this.copy.isClaimed) return;
      await awaitAll(databases.cancelCopy(name), sleep(50));
    }
    await databases.drop(name);
  }
}
