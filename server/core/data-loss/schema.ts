import type { Query } from "./data-loss.ts";
import { TECHNICAL_MODEL } from "./technical-models.ts";

/** Ids survive a rename, so they tell it from a removal. */
export interface Table {
  id: string;
  name: string;
  columns: Column[];
}

export type Column = [name: string, id: number, type: string, size: number | null];

export interface Model {
  name: string;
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
  named: Record<string, string> | null;
  selections: SelectionValue[] | null;
  records: Record<string, Record<string, string>> | null;
}

// Odoo does not record a model's `_table`, but does record the foreign key of its `create_uid`.
// Imports and exports leave XML ids by the million, under names that are no module's.
const SCHEMA = `SELECT
  (SELECT latest_version FROM ir_module_module WHERE name = 'base') AS version,
  (SELECT json_agg(t) FROM (
    SELECT c.oid::text AS id, c.relname AS name, json_agg(json_build_array(a.attname::text, a.attnum, y.typname::text,
      CASE WHEN y.typname = 'varchar' AND a.atttypmod > 4 THEN a.atttypmod - 4 END)) AS columns
    FROM pg_class c JOIN pg_attribute a ON a.attrelid = c.oid JOIN pg_type y ON y.oid = a.atttypid
    WHERE c.relkind IN ('r', 'p') AND NOT c.relispartition AND a.attnum > 0 AND NOT a.attisdropped
      AND c.relnamespace = (SELECT relnamespace FROM pg_class WHERE oid = 'ir_model'::regclass)
    GROUP BY c.oid, c.relname) t) AS tables,
  (SELECT json_agg(t) FROM (
    SELECT m.model AS name, m.transient IS TRUE AS transient, coalesce(f.fields, '[]') AS fields
    FROM ir_model m LEFT JOIN (
      SELECT model_id, json_agg(json_build_array(name, ttype, coalesce(related, '') <> '', relation_table)) AS fields
      FROM ir_model_fields WHERE store GROUP BY model_id) f ON f.model_id = m.id) t) AS models,
  (SELECT json_object_agg(m.model, c.relname)
    FROM ir_model_constraint k JOIN ir_model m ON m.id = k.model
    JOIN pg_constraint p ON p.conname = k.name::name JOIN pg_class c ON c.oid = p.conrelid
    WHERE k.name LIKE '%create_uid_fkey' AND k.name <> replace(m.model, '.', '_') || '_create_uid_fkey') AS named,
  (SELECT json_agg(json_build_array(s.id, f.model, f.name, s.value))
    FROM ir_model_fields_selection s JOIN ir_model_fields f ON f.id = s.field_id
    WHERE f.store AND f.ttype = 'selection') AS selections,
  (SELECT json_object_agg(model, ids) FROM (
    SELECT model, json_object_agg(res_id, module || '.' || name) AS ids FROM ir_model_data
    WHERE res_id IS NOT NULL AND model = ANY(ARRAY(SELECT model FROM ir_model WHERE model !~ $1))
      AND module = ANY(ARRAY(SELECT name FROM ir_module_module WHERE state <> 'uninstalled'))
    GROUP BY model) t) AS records`;

/** Reads the catalog and Odoo's metadata, and no table of a user's data. */
export async function readSchema(query: Query): Promise<Schema> {
  const [row] = await query<Row>(SCHEMA, [TECHNICAL_MODEL.source]);
  const tables = new Map(row?.tables?.map((table) => [table.name, table]));
  const tableOf = (model: string): string | null =>
    [row?.named?.[model], model.replaceAll(".", "_")].find((name) => name && tables.has(name)) ?? null;
  return {
    version: Number(/\d+/.exec(row?.version ?? "")?.[0]),
    tables,
    models: new Map(row?.models?.map((model) => [model.name, { ...model, table: tableOf(model.name) }])),
    selections: row?.selections ?? [],
    records: new Map(Object.entries(row?.records ?? {})),
    query,
  };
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
