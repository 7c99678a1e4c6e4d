import type { Runtime } from "../../drivers/docker/runtime.ts";
import type { Databases } from "../../drivers/postgres/databases.ts";
import type { PostgresServer } from "../../drivers/postgres/server.ts";
import { Job } from "../jobs/job.ts";
import type { ResourceNames } from "../platform/resource-names.ts";
import type { Team } from "../team.ts";

/** The id of an instance or template in the name of a container, volume, database or role. */
const OWNER_ID = /[-_]([0-9a-f]{8})(?:-files|-data|__\w+)?$/;

interface Needs {
  runtime: Runtime;
  postgres: PostgresServer;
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
    if (Date.now() - this.sweptAt < this.needs.everyMinutes * 60_000) return;
    this.sweptAt = Date.now();
    for (const team of this.needs.teams()) await team.recovery.run(new Job(), { alsoBusy: false });
    await this.removeOrphans();
  }

  private async removeOrphans(): Promise<void> {
    const { runtime, postgres, databases, names, teams, report } = this.needs;
    const named = async (query: string): Promise<string[]> =>
      (await postgres.admin.query(query, [names.sql])).rows.map(({ name }) => name);
    // Things are listed before their records, because a record is written before its things are made.
    const [containers, volumes, databaseNames, roles] = await Promise.all([
      runtime.containers.list(),
      runtime.volumes.list(),
      named("SELECT datname AS name FROM pg_database WHERE starts_with(datname, $1)"),
      named("SELECT rolname AS name FROM pg_roles WHERE starts_with(rolname, $1)"),
    ]);
    const known = (await Promise.all(teams().map((team) => team.recovery.knownIds()))).flat();
    const isOrphan = (name: string): boolean => OWNER_ID.test(name) && !known.some((id) => name.includes(id));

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
      [databaseNames.filter(isOrphan), (name) => databases.drop(name)],
      [roles.filter(isOrphan), (name) => databases.dropRole(name)],
    ];
    for (const [orphans, remove] of removals) for (const name of orphans) await remove(name).then(() => report(name));
  }
}
