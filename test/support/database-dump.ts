import pg from "pg";
import type { Yard } from "./yard.ts";

type Row = Record<string, unknown>;

/** These record when and how often something happened, and not what an upgrade did. */
const LOG_TABLES = /^(orm_signaling_|bus_|ir_cron_trigger|ir_logging|res_users_log|res_device_log|mail_tracking_value)/;
/** Times, ids, and a view's previous text, which each write replaces. */
const VOLATILE = ["create_date", "write_date", "date", "nextcall", "parent_path", "arch_prev"];
const OWN_PARAMETERS = /^(database\.(uuid|secret)|web\.base\.url)$/;

const SCHEMA = `
  SELECT concat_ws(' ', 'column', table_name, column_name, data_type, character_maximum_length, is_nullable, column_default)
    FROM information_schema.columns WHERE table_schema = 'public'
  UNION ALL SELECT concat_ws(' ', 'constraint', conrelid::regclass, conname, pg_get_constraintdef(oid))
    FROM pg_constraint WHERE connamespace = 'public'::regnamespace
  UNION ALL SELECT indexdef FROM pg_indexes WHERE schemaname = 'public'
  UNION ALL SELECT concat_ws(' ', 'view', viewname, definition) FROM pg_views WHERE schemaname = 'public'`;
const TABLES = "SELECT tablename FROM pg_tables WHERE schemaname = 'public'";
const FOREIGN_KEYS = `SELECT conrelid::regclass || '.' || attname, confrelid::regclass::text FROM pg_constraint
  JOIN pg_attribute ON attrelid = conrelid AND attnum = conkey[1] WHERE contype = 'f'`;

/** Every column, constraint, index, view and row as a line. Ids give way to names, as sequences may have gaps. */
export async function dumpDatabase(yard: Yard, database: string): Promise<string[]> {
  const client = new pg.Client({ ...(await yard.postgresLogin()), database });
  await client.connect();
  const query = async (text: string) => (await client.query({ text, rowMode: "array" })).rows;
  try {
    const names = (await query(TABLES)).flat().filter((name) => !LOG_TABLES.test(name));
    const selects = names.map((name) => `SELECT '${name}', coalesce(json_agg(t), '[]') FROM ONLY "${name}" t`);
    const tables = new Map(await query(selects.join(" UNION ALL ")));
    return [...(await query(SCHEMA)).flat(), ...rowLines(tables, new Map(await query(FOREIGN_KEYS)))];
  } finally {
    await client.end();
  }
}

function rowLines(all: Map<string, Row[]>, foreignKeys: Map<string, string>): string[] {
  const isKept = (row: Row) => !OWN_PARAMETERS.test(String(row.key)) && !String(row.url).startsWith("/web/assets/");
  const tables = new Map([...all].map(([table, rows]) => [table, rows.filter(isKept)]));
  // All kinds of action share their ids.
  const idSpace = (name: unknown) =>
    String(name)
      .replaceAll(".", "_")
      .replace(/^ir_act(?!.*_(view|history|todo)$).*/, "ir_actions");
  const names = new Map<string, string>();
  for (const { model, res_id, module, name } of tables.get("ir_model_data") ?? []) {
    const [key, xmlId] = [`${idSpace(model)} ${res_id}`, `${module}.${name}`];
    names.set(key, [names.get(key) ?? xmlId, xmlId].sort()[0]);
  }
  for (const [table, rows] of tables) {
    const unnamed = rows.map(({ id }) => Number(id)).filter((id) => !names.has(`${idSpace(table)} ${id}`));
    for (const [rank, id] of unnamed.sort((a, b) => a - b).entries())
      names.set(`${idSpace(table)} ${id}`, /^ir_(model|module_module_)/.test(table) ? "" : `#${rank}`);
  }
  const nameOf = (model: unknown, id: unknown) => names.get(`${idSpace(model)} ${id}`) ?? id;
  const resolve = (table: string, row: Row, column: string) => {
    // Odoo's list of apps has either for a missing address.
    const value = column === "url" ? row.url || null : row[column];
    const [, model, id] = /^(ir\.actions\.\w+),(\d+)$/.exec(String(value)) ?? [];
    if (model) return nameOf(model, id);
    if (column === "res_id") return nameOf(row.res_model ?? row.model, value);
    const target = column === "id" ? table : foreignKeys.get(`${table}.${column}`);
    return target ? nameOf(target, value) : value;
  };
  return [...tables].flatMap(([table, rows]) =>
    rows.map((row) => {
      const columns = Object.keys(row).filter((column) => !VOLATILE.includes(column));
      return `${table} ${JSON.stringify(Object.fromEntries(columns.sort().map((column) => [column, resolve(table, row, column)])))}`;
    }),
  );
}
