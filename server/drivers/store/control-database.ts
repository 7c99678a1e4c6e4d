import { Kysely, PostgresDialect } from "kysely";
import type { Databases } from "../postgres/databases.ts";
import type { PostgresServer } from "../postgres/server.ts";
import { Collection } from "./collection.ts";
import { migrate } from "./migrations.ts";
import { type ControlSchema, TABLES, type TableName } from "./schema.ts";

/** The service's own state. No environment's role may connect to it. */
export class ControlDatabase {
  private readonly db: Kysely<ControlSchema>;

  constructor(
    server: PostgresServer,
    private readonly databases: Databases,
    private readonly name: string,
  ) {
    this.db = new Kysely({ dialect: new PostgresDialect({ pool: server.pool(name) }) });
  }

  async open(): Promise<void> {
    if (!(await this.databases.exists(this.name))) await this.databases.createEmpty(this.name);
    await this.databases.open(this.name);
    await migrate(this.db);
  }

  async deleteTeam(team: string): Promise<void> {
    for (const table of TABLES) await this.db.deleteFrom(table).where("team", "=", team).execute();
  }

  collection<T>(table: TableName, team: string, onChange?: (key: string) => void): Collection<T> {
    return new Collection(this.db, table, team, onChange);
  }
}
