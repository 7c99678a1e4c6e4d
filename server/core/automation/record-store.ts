import { isDeepStrictEqual } from "node:util";
import pLimit from "p-limit";
import type { Collection } from "../../drivers/store/collection.ts";
import { ConflictError, LimitError, NotFoundError } from "../../support/errors.ts";
import { didYouMean } from "../../support/suggest.ts";

/** Records that tools and background work both change. Each change starts from the newest version. */
export class RecordStore<T extends { id: string }> {
  protected readonly lock = pLimit(1);

  constructor(protected readonly records: Collection<T>) {}

  list(): Promise<T[]> {
    return this.records.list();
  }

  get(id: string): Promise<T | undefined> {
    return this.records.get(id);
  }

  /** Does nothing when the record is gone. */
  update(id: string, change: (current: T) => Partial<T> | Promise<Partial<T>>): Promise<T | undefined> {
    return this.lock(async () => {
      const current = await this.records.get(id);
      if (!current) return undefined;
      const changed = { ...current, ...(await change(current)) };
      if (!isDeepStrictEqual(changed, current)) await this.records.put(id, changed);
      return changed;
    });
  }

  delete(id: string): Promise<void> {
    return this.lock(() => this.records.delete(id));
  }
}

const MAX_NAMED = 100;

/** The same, for records that people name. */
export class NamedRecordStore<T extends { id: string; name: string }> extends RecordStore<T> {
  constructor(
    records: Collection<T>,
    private readonly noun: string,
  ) {
    super(records);
  }

  async require(name: string): Promise<T> {
    const all = await this.list();
    const found = all.find((record) => record.name === name);
    if (found) return found;
    const hint = didYouMean(name, all);
    throw new NotFoundError(`There is no ${this.noun} "${name}".${hint} list_${this.noun}s shows them.`);
  }

  protected add(record: T): Promise<T> {
    const { noun } = this;
    return this.lock(async () => {
      const all = await this.list();
      if (all.some(({ name }) => name === record.name))
        throw new ConflictError(`The ${noun} "${record.name}" already exists. update_${noun} changes it.`);
      if (all.length >= MAX_NAMED) throw new LimitError(`A team may have ${MAX_NAMED} ${noun}s. Delete one first.`);
      await this.records.put(record.id, record);
      return record;
    });
  }

  protected async edit(name: string, change: (current: T) => T): Promise<T> {
    return (await this.update((await this.require(name)).id, change)) ?? this.require(name);
  }
}
