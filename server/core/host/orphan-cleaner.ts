import type { Databases } from "../../drivers/postgres/databases.ts";
import type { Runtime } from "../../drivers/runtime/runtime.ts";
import { MINUTE_MS } from "../../support/time.ts";
import { Job } from "../jobs/job.ts";
import type { Team } from "../team.ts";
import type { ResourceNames } from "./resource-names.ts";

/** The id of an instance or template in the name of a container, volume, database or role. */
const HOLDER_ID = /[-_]([0-9a-f]{8})(?:-files|-data|__\w+)?$/;

interface Needs {
  runtime: Runtime;

  databases: Databases;
  names: ResourceNames;
  teams(): Team[];
  everyMinutes: number;
  report(removed: string): void;
}

/** Finds what carries this installation's name and belongs to nothing, as when the engine finishes a request after its undo. */
export class Sweep {
  private sweptAt = 0;
  private finishedHelpers: string[] = [];

  constructor(private readonly needs: Needs) {}

  async tick(): Promise<void> {
    if (Date.now() - this.sweptAt < this.needs.everyMinutes * MINUTE_MS) return;
    this.sweptAt = Date.now();
    for (const team of this.needs.teams()) await team.recovery.run(new Job(), { alsoBusy: false });
    await this.removeOrphans();
  }

  private async removeOrphans(): Promise<void> {
    const { runtime, databases, names, teams, report } = this.needs;
    // Things are listed before their records, because a record is written before its things are made.
    const [containers, volumes, inPostgres] = await Promise.all([
      runtime.containers.list(),
      runtime.volumes.list(),
      databases.list(names.sql),
    ]);
    const known = (await Promise.all(teams().map((team) => team.recovery.knownIds()))).flat();
    const isOrphan = (name: string): boolean => HOLDER_ID.test(name) && !known.some((id) => name.includes(id));

    const isHelper = (name: string): boolean => new RegExp(`^${names.engine}-once-`).test(name);
    const finished = containers
      .filter(({ name, state, labels }) => isHelper(name) && !labels["branchyard.env_name"] && state === "stopped")
      .map(({ name }) => name);
    const strays = containers
      .map(({ name }) => name)
      .filter((name) =>
        isHelper(name) ? finished.includes(name) && this.finishedHelpers.includes(name) : isOrphan(name),
      );
    this.finishedHelpers = finished;

    const removals: [string[], (name: string) => Promise<void>][] = [
      [strays, (name) => runtime.containers.remove(name)],
      [volumes.filter(isOrphan), (name) => runtime.volumes.remove(name)],
      [inPostgres.databases.filter(isOrphan), (name) => databases.drop(name)],
      [inPostgres.roles.filter(isOrphan), (name) => databases.dropRole(name)],
    ];
    for (const [orphans, remove] of removals) for (const name of orphans) await remove(name).then(() => report(name));
  }
}
