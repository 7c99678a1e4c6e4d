/** Extensions that give no access to files, programs or other servers. */
export const ALLOWED_EXTENSIONS: readonly string[] = [
  "btree_gin",
  "btree_gist",
  "citext",
  "cube",
  "earthdistance",
  "fuzzystrmatch",
  "hstore",
  "intarray",
  "ltree",
  "pg_trgm",
  "pgcrypto",
  "postgis",
  "tablefunc",
  "unaccent",
  "uuid-ossp",
  "vector",
];

export interface Extension {
  name: string;
  schema: string;
}

const NAME = String.raw`("[^"]+"|[\w$]+)`;
const EXTENSION = new RegExp(`^CREATE EXTENSION (?:IF NOT EXISTS )?${NAME}(?: WITH)?(?: SCHEMA ${NAME})?`, "i");

const NOT_NULL_CONSTRAINT = new RegExp(String.raw`^ +(?:CONSTRAINT ${NAME} )?NOT NULL ${NAME},?\r?\n`, "gm");

/**
 * These statements belong to the server that made the dump. Skipping them is a convenience: safety comes from the
 * role's limited rights.
 */
const SKIPPED_STATEMENTS: [string, RegExp][] = [
  ["owners", /^(ALTER [^;]* OWNER TO ("[^"]+"|[\w$]+);$|(SET|RESET) (SESSION AUTHORIZATION|ROLE)\b)/],
  ["grants", /^(GRANT|REVOKE|ALTER DEFAULT PRIVILEGES|(CREATE|COMMENT ON) POLICY|SECURITY LABEL)\b/],
  ["roles", /^(CREATE|ALTER) (ROLE|USER(?! MAPPING))\b/],
  ["comments on extensions and schemas", /^COMMENT ON (EXTENSION|SCHEMA)\b/],
  ["database commands", /^((CREATE|ALTER|COMMENT ON) DATABASE|\\connect)\b/],
  ["DROP statements", /^(DROP\b|ALTER TABLE [^;(]* DROP (CONSTRAINT|DEFAULT)\b)/],
  ["tablespaces", /^SET default_tablespace = (?!'';)/],
  ["replication", /^(CREATE|ALTER|COMMENT ON) (PUBLICATION|SUBSCRIPTION)\b/],
  ["event triggers", /^(CREATE|ALTER|COMMENT ON) EVENT TRIGGER\b/],
  ["links to other servers", /^(CREATE|ALTER|COMMENT ON) (SERVER|USER MAPPING|FOREIGN (TABLE|DATA WRAPPER))\b/],
  ["planner statistics", /^SELECT \* FROM pg_catalog\.pg_restore_(relation|attribute|extended)_stats\(/],
  ["psql restrictions", /^\\(un)?restrict\b/],
];

/** Returns the label under which a skipped statement is reported, or undefined if it should run. */
export function skipReason(statement: string): string | undefined {
  return SKIPPED_STATEMENTS.find(([, pattern]) => pattern.test(statement))?.[0];
}

export function extensionOf(statement: string): Extension | undefined {
  const [, name, schema = "public"] = EXTENSION.exec(statement) ?? [];
  return name ? { name: name.replaceAll('"', ""), schema: schema.replaceAll('"', "") } : undefined;
}

/** PostgreSQL 18 writes NOT NULL on an inherited column as a table constraint, which older servers cannot parse. */
export function toPortableSql(statement: string): string {
  const table = /^CREATE TABLE (\S+) \(/.exec(statement)?.[1];
  const constraints = [...(table ? statement.matchAll(NOT_NULL_CONSTRAINT) : [])];
  if (constraints.length === 0) return statement;
  return [
    statement.replace(NOT_NULL_CONSTRAINT, "").replace(/,(\r?\n\))/, "$1"),
    ...constraints.map((found) => `ALTER TABLE ${table} ALTER COLUMN ${found[2]} SET NOT NULL;`),
  ].join("\n");
}
