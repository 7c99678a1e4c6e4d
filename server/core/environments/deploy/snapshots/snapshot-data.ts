import type { Filestores } from "../../../../drivers/filestore/filestores.ts";
import type { Databases } from "../../../../drivers/postgres/databases.ts";
import type { Query } from "../../../../drivers/postgres/query.ts";
import type { PostgresServer } from "../../../../drivers/postgres/server.ts";
import { awaitAll } from "../../../../support/async.ts";
import { megabytes } from "../../../../support/text.ts";
import type { Instance } from "../../../instances/instance.ts";

interface Deps {
  databases: Databases;
  filestores: Filestores;
  postgres: PostgresServer;
}

const copyName = ({ login }: Instance, id: string): string => `${login.database}__${id}`;

/** The database and the files of snapshots, apart from their records. */
export class SnapshotData {
  constructor(private readonly deps: Deps) {}

  /** 0 if the instance has no database. */
  async currentSizeMb({ login }: Instance): Promise<number> {
    return megabytes(await this.deps.databases.sizeBytes(login.database));
  }

  async copy(instance: Instance, id: string): Promise<void> {
    const { databases, filestores } = this.deps;
    const copyDatabase = (): Promise<void> => databases.copy(instance.login.database, copyName(instance, id));
    const copyFiles = (): Promise<void> => filestores.snapshot(instance.record, id);
    // Where someone may be writing, the files go last, so that every row finds its file.
    await (instance.locksOutWriters ? awaitAll(copyDatabase(), copyFiles()) : copyDatabase().then(copyFiles));
  }

  async moveAside(instance: Instance, id: string): Promise<void> {
    const { databases, filestores } = this.deps;
    const { database } = instance.login;
    // Or `moveBack` would take what replaces it for the earlier data.
    if (!(await databases.exists(database))) await databases.createEmpty(database);
    // The files go first, as `moveBack` takes the database for proof of them.
    await filestores.snapshot(instance.record, id);
    await databases.close(database);
    await databases.rename(database, copyName(instance, id));
  }

  /** Does nothing to data that was never moved, or that is back already. */
  async moveBack(instance: Instance, id: string): Promise<void> {
    const { databases, filestores } = this.deps;
    const { database, user } = instance.login;
    if (await databases.exists(copyName(instance, id))) {
      // First, as that frees the room which the rest may need.
      await databases.drop(database);
      await filestores.restore(instance.record, id);
      await databases.rename(copyName(instance, id), database);
    }
    if (await databases.exists(database)) await databases.open(database, user);
  }

  async copyBack(instance: Instance, id: string): Promise<void> {
    const { databases, filestores } = this.deps;
    const { database, user } = instance.login;
    // Release 0.1 may have left the first.
    for (const name of [copyName(instance, "restore"), database]) await databases.drop(name);
    await awaitAll(
      databases.copy(copyName(instance, id), database).then(() => databases.open(database, user)),
      filestores.restore(instance.record, id),
    );
  }

  /** With the rights of the instance's role, as in its own database. */
  async query<T>(instance: Instance, id: string, work: (query: Query) => Promise<T>): Promise<T> {
    const { databases, postgres } = this.deps;
    const database = copyName(instance, id);
    await databases.open(database, instance.login.user);
    return postgres
      .session({ ...instance.serviceLogin, database }, (client) =>
        work(async (sql, values) => (await client.query(sql, values)).rows),
      )
      .finally(() => databases.close(database));
  }

  async remove(instance: Instance, id: string): Promise<void> {
    const { databases, filestores } = this.deps;
    await awaitAll(databases.drop(copyName(instance, id)), filestores.removeSnapshot(instance.record, id));
  }
}
