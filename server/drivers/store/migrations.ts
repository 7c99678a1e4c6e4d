import { type Kysely, type Migration, Migrator } from "kysely";
import { ConflictError, messageOf } from "../../support/errors.ts";
import type { ControlSchema } from "./schema.ts";

/** A released migration never changes. A new shape of table or document gets the next number. */
const MIGRATIONS: Record<string, Migration> = {
  "0001_documents": createTables([
    "environments",
    "instances",
    "templates",
    "deployments",
    "snapshots",
    "jobs",
    "logs",
    "git_logins",
    "extra_repos",
    "backups",
    "backup_schedules",
    "image_facts",
    "teams",
    "keys",
    "approvals",
    "audit",
    "share_links",
    "git_connections",
    "previews",
    "forge_deliveries",
    "rules",
    "rule_runs",
    "webhooks",
    "webhook_deliveries",
  ]),
  "0002_accounts": createTables(["people", "sessions", "oauth_clients", "ssh_keys"]),
};

function createTables(names: string[]): Migration {
  return {
    async up(db: Kysely<unknown>): Promise<void> {
      for (const name of names) {
        await db.schema
          .createTable(name)
          .addColumn("team", "text", (column) => column.notNull())
          .addColumn("key", "text", (column) => column.notNull())
          .addColumn("parent", "text", (column) => column.notNull())
          .addColumn("position", "bigserial")
          // The type is not jsonb, because that refuses the NUL characters that a log may contain.
          .addColumn("document", "json", (column) => column.notNull())
          .addPrimaryKeyConstraint(`${name}_key`, ["team", "key"])
          .execute();
        await db.schema.createIndex(`${name}_parent`).on(name).columns(["team", "parent", "position"]).execute();
      }
    },
  };
}

export async function migrate(db: Kysely<ControlSchema>): Promise<void> {
  const { error } = await new Migrator({ db, provider: { getMigrations: async () => MIGRATIONS } }).migrateToLatest();
  if (!error) return;
  if (!/previously executed migration/.test(messageOf(error))) throw error;
  throw new ConflictError("The control database was written by a newer Branchyard. Update Branchyard.");
}
