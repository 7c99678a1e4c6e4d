import { rmdir } from "node:fs/promises";
import { dirname, join, relative } from "node:path";
import type { Filestores } from "../../drivers/filestore/filestores.ts";
import type { FilestoreBase, Stores } from "../../drivers/runtime/storage.ts";
import type { Collection } from "../../drivers/store/collection.ts";
import { awaitAll } from "../../support/async.ts";
import { randomId } from "../../support/ids.ts";
import type { GitCache } from "../code/git-cache.ts";
import type { ResourceNames } from "../host/resource-names.ts";
import type { SpareDatabases } from "../host/spare-databases.ts";
import type { Job } from "../jobs/job.ts";
import { Instance, type InstanceDeps, type InstanceRecord } from "./instance.ts";

interface Deps extends InstanceDeps {
  records: Collection<InstanceRecord>;
  filestores: Filestores;
  stores: Stores;
  gitCache: GitCache;
  names: ResourceNames;
  spares: SpareDatabases;
  /** Removes what other folders keep about an instance. */
  onPurge(id: string): Promise<void>;
}

/** An instance is recorded before any part of it exists and until the last is gone, so none is ever lost. */
export class InstanceStore {
  constructor(private readonly deps: Deps) {}

  open(record: InstanceRecord): Instance {
    return new Instance(record, this.deps);
  }

  list(): Promise<InstanceRecord[]> {
    return this.deps.records.list();
  }

  async allocate(plan: {
    slug: string;
    subject: string;
    parentFolder: string;
    base: FilestoreBase | null;
    /** That of the instance whose files it will get. */
    store?: string;
  }): Promise<Instance> {
    const { names, records, stores, teamRoot } = this.deps;
    const id = randomId();
    const record: InstanceRecord = {
      id,
      subject: plan.subject,
      database: names.database(plan.slug, id),
      container: names.container(plan.slug, id),
      directory: relative(teamRoot, join(plan.parentFolder, id)),
      base: plan.base,
      store: plan.store ?? (await stores.choose()),
    };
    await records.put(id, record);
    return this.open(record);
  }

  /** Makes the database and the filestore side by side. `owner` is the image's Odoo user. `files` includes the role. */
  createData(
    { record, login }: Instance,
    owner: Promise<string>,
    job: Job,
    { withDatabase = true } = {},
  ): { database: Promise<void>; files: Promise<unknown> } {
    const { databases, filestores, spares } = this.deps;
    const { base, database } = record;
    const role = databases.createRole(login);
    const createDatabase = async (): Promise<void> => {
      await awaitAll(role, base ? spares.copyTemplate(base.templateId, database) : databases.createEmpty(database));
      await databases.open(database, login.user);
      if (!base) await databases.prepareForOdoo(database);
    };
    return {
      database: withDatabase ? job.step(base ? "Clone the database" : "Create the database", createDatabase) : role,
      files: awaitAll(
        role,
        owner.then((user) => job.step("Prepare the filestore", () => filestores.create(record, user))),
      ),
    };
  }

  /** Safe on a half-made instance, and safe to repeat. */
  async purge(instance: Instance): Promise<void> {
    const { databases, filestores, folders, gitCache, records, catchers } = this.deps;
    const { id, database, store } = instance.record;
    await instance.removeContainers();
    await awaitAll(
      (async (): Promise<void> => {
        await databases.dropAll(`${database}__`);
        await databases.drop(database);
        await databases.dropRole(database);
      })(),
      filestores.remove(instance.record),
      folders.remove(instance.directory, store),
      gitCache.release(id),
      this.deps.onPurge(id),
      // A catcher that cannot start must not keep an environment from being deleted.
      catchers
        .ifUsed()
        .then((catcher) => catcher?.deleteMailbox(id))
        .catch(() => undefined),
    );
    // It stays if another instance or a marker is in it.
    await rmdir(dirname(instance.directory)).catch(() => undefined);
    await records.delete(id);
    this.deps.servingSince.delete(id);
  }
}
