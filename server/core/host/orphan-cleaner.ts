import type { Filestores } from "../../drivers/filestore/filestores.ts";
import type { Databases } from "../../drivers/postgres/databases.ts";
import type { Runtime } from "../../drivers/runtime/runtime.ts";
import { MINUTE_MS } from "../../support/time.ts";
import type { ResourceNames } from "./resource-names.ts";

/** The id of an instance or template in the name of a container, volume, database or role. */
const HOLDER_ID = /[-_]([0-9a-f]{8})(?:-files|-data|__[\w.-]+)?$/;

interface Deps {
  runtime: Runtime;
  filestores: Filestores;
  databases: Databases;
  names: ResourceNames;
  /** Ends what was cut short, which may still own some of these. */
  recover(): Promise<void>;
  /** Of every instance and template version that has a record. */
  knownIds(): Promise<string[]>;
  everyMinutes: number;
  report(removed: string): void;
}

/** Removes this installation's containers, volumes, databases and roles that no record owns. */
export class OrphanCleaner {
  private ranAt = 0;
  private finishedHelpers: string[] = [];

  constructor(private readonly deps: Deps) {}

  async tick(): Promise<void> {
    if (Date.now() - this.ranAt < this.deps.everyMinutes * MINUTE_MS) return;
    this.ranAt = Date.now();
    await this.deps.recover();
    await this.removeOrphans();
    await this.deps.filestores.removeOtherTemplates(this.deps.knownIds);
    await this.deps.runtime.folders.removeUnusedCopies();
  }

  private async removeOrphans(): Promise<void> {
    const { runtime, databases, names, knownIds, report } = this.deps;
    // Things are listed before their records, because a record is written before its things are made.
    const [containers, volumes, inPostgres] = await Promise.all([
      runtime.containers.list(),
      runtime.volumes.list(),
      databases.list(names.sql),
    ]);
    const known = await knownIds();
    const isOrphan = (name: string): boolean => HOLDER_ID.test(name) && !known.some((id) => name.includes(id));

    const isHelper = (name: string): boolean => new RegExp(`^${names.engine}-once-`).test(name);
    const finished = containers
      .filter(({ name, state, labels }) => isHelper(name) && !labels["branchyard.env_name"] && state === "stopped")
      .map(({ name }) => name);
    const orphanContainers = containers
      .map(({ name }) => name)
      .filter((name) =>
        isHelper(name) ? finished.includes(name) && this.finishedHelpers.includes(name) : isOrphan(name),
      );
    this.finishedHelpers = finished;

    const removals: [string[], (name: string) => Promise<void>][] = [
      [orphanContainers, (name) => runtime.containers.remove(name)],
      [volumes.filter(isOrphan), (name) => runtime.volumes.remove(name)],
      [inPostgres.databases.filter(isOrphan), (name) => databases.drop(name)],
      [inPostgres.roles.filter(isOrphan), (name) => databases.dropRole(name)],
    ];
    for (const [orphans, remove] of removals) for (const name of orphans) await remove(name).then(() => report(name));
  }
}
