import type { Query } from "../../../../drivers/postgres/query.ts";
import { TECHNICAL_MODEL } from "../../../../smart-pull/data-loss.ts";

/** Ids survive a rename, so they tell it from a removal. */
export interface Table {
  id: string;
  name: string;
  /** Odoo sets it to the model's description. */
  comment: string | null;
  columns: Column[];
  /** Changes when rows are deleted or truncated, at the latest when the session that did it ends. */
  deletions: string;
}

export type Column = [name: string, id: number, type: string, size: number | null];

export interface Model {
  name: string;
  description: string;
  /** Null when it is abstract or a view. */
  table: string | null;
  transient: boolean;
  /** The stored ones. */
  fields: Field[];
}

export type Field = [name: string, type: string, isRelated: boolean, relationTable: string | null];

export type SelectionValue = [id: number, model: string, field: string, value: string];

/** What a database can hold at one moment. */
export interface Schema {
  /** Odoo's major version. */
  version: number;
  tables: Map<string, Table>;
  models: Map<string, Model>;
  selections: SelectionValue[];
  /** By model, the ids of the records that modules declare, with their XML ids. */
  records: Map<string, Record<string, string>>;
  /** The database that it was read from. */
  query: Query;
}

interface Row {
  version: string | null;
  tables: Table[] | null;
  models: Omit<Model, "table">[] | null;
  selections: SelectionValue[] | null;
  records: Record<string, Record<string, string>> | null;
}

/** Fields of these types may be stored without a column. */
const WITHOUT_COLUMN = ["one2many", "many2many", "binary"];

const MODULES = "SELECT name FROM ir_module_module WHERE state NOT IN ('uninstalled', 'uninstallable')";

const SCHEMA = `SELECT
  (SELECT latest_version FROM ir_module_module WHERE name = 'base') AS version,
  (SELECT json_agg(t) FROM (
    SELECT c.oid::text AS id, c.relname AS name, obj_description(c.oid, 'pg_class') AS comment,
      c.relfilenode || ' ' || pg_stat_get_tuples_deleted(c.oid) AS deletions,
      json_agg(json_build_array(a.attname::text, a.attnum, y.typname::text,
      CASE WHEN y.typname = 'varchar' AND a.atttypmod > 4 THEN a.atttypmod - 4 END)) AS columns
    FROM pg_class c JOIN pg_attribute a ON a.attrelid = c.oid JOIN pg_type y ON y.oid = a.atttypid
    WHERE c.relkind IN ('r', 'p') AND NOT c.relispartition AND a.attnum > 0 AND NOT a.attisdropped
      AND has_table_privilege(c.oid, 'SELECT')
      AND c.relnamespace = (SELECT relnamespace FROM pg_class WHERE oid = 'ir_model'::regclass)
    GROUP BY c.oid, c.relname, c.relfilenode) t) AS tables,
  (SELECT json_agg(t) FROM (
    SELECT m.model AS name, coalesce(to_jsonb(m.name)->>'en_US', m.name::text) AS description,
      m.transient IS TRUE AS transient, coalesce(f.fields, '[]') AS fields
    FROM ir_model m LEFT JOIN (
      SELECT model_id, json_agg(json_build_array(name, ttype, coalesce(related, '') <> '', relation_table)) AS fields
      FROM ir_model_fields WHERE store GROUP BY model_id) f ON f.model_id = m.id) t) AS models,
  (SELECT json_agg(json_build_array(s.id, f.model, f.name, s.value))
    FROM ir_model_fields_selection s JOIN ir_model_fields f ON f.id = s.field_id
    WHERE f.store AND f.ttype = 'selection') AS selections,
  (SELECT json_object_agg(model, ids) FROM (
    SELECT model, json_object_agg(res_id, module || '.' || name) AS ids FROM ir_model_data
    WHERE res_id IS NOT NULL AND module = ANY($2)
      AND model IN (SELECT model FROM ir_model WHERE model !~ $1)
    GROUP BY model) t) AS records`;

/** Reads the catalog and Odoo's metadata, and no table of a user's data. */
export async function readSchema(query: Query): Promise<Schema> {
  // Imports and exports leave XML ids by the million. Given the modules by name, PostgreSQL skips those by an index.
  const modules = (await query<{ name: string }>(MODULES)).map(({ name }) => name);
  const [row] = await query<Row>(SCHEMA, [TECHNICAL_MODEL.source, modules]);
  const tables = new Map(row?.tables?.map((table) => [table.name, table]));
  return {
    version: Number(/\d+/.exec(row?.version ?? "")?.[0]),
    tables,
    models: new Map(withTables(row?.models ?? [], tables).map((model) => [model.name, model])),
    selections: row?.selections ?? [],
    records: new Map(Object.entries(row?.records ?? {})),
    query,
  };
}

/** Odoo does not record a model's `_table`, so a table with another name is told by its columns and its comment. */
function withTables(models: Omit<Model, "table">[], tables: Map<string, Table>): Model[] {
  const usualName = (model: string): string => model.replaceAll(".", "_");
  const claimed = new Set(models.map(({ name }) => usualName(name)));
  const unclaimed = [...tables.values()].filter(
    ({ name, columns }) => !claimed.has(name) && columns.some(([column]) => column === "id"),
  );
  return models.map((model) => {
    if (tables.has(usualName(model.name))) return { ...model, table: usualName(model.name) };
    const needed = model.fields.filter(([, type]) => !WITHOUT_COLUMN.includes(type)).map(([name]) => name);
    const fitting = unclaimed.filter(
      ({ columns }) => needed.length > 1 && needed.every((name) => columns.some(([column]) => column === name)),
    );
    const table =
      fitting.find(({ comment }) => comment === model.description) ??
      fitting.find(({ columns }) => columns.length === needed.length);
    return { ...model, table: table?.name ?? null };
  });
}

export function tableOf({ models, tables }: Schema, model: string): Table | undefined {
  return tables.get(models.get(model)?.table ?? "");
}

export function columnOf(table: Table | undefined, column: string): Column | undefined {
  return table?.columns.find(([name]) => name === column);
}

/** The many2many tables that these models' fields use. */
export function relationTables(models: Iterable<Model>): Set<string> {
  return new Set([...models].flatMap(({ fields }) => fields.flatMap(([, , , table]) => table ?? [])));
}
