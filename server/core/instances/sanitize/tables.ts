import type { Instance } from "../instance.ts";

/** Maps a table to its columns. Which exist depends on Odoo's version and on the installed modules. */
export type Tables = Map<string, string[]>;

const COLUMNS = `SELECT name, array_agg(attname::text) AS columns
  FROM unnest($1::text[]) AS name JOIN pg_attribute ON attrelid = to_regclass(name)
  WHERE attnum > 0 AND NOT attisdropped GROUP BY name`;

/** Leaves out the tables that do not exist. */
export async function readTables(instance: Instance, names: string[]): Promise<Tables> {
  const rows = await instance.query<{ name: string; columns: string[] }>(COLUMNS, [[...new Set(names)]]);
  return new Map(rows.map(({ name, columns }) => [name, columns]));
}
