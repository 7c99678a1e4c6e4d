import type { Query } from "../../../../drivers/postgres/query.ts";
import { TECHNICAL_MODEL } from "../../../../smart-pull/data-loss.ts";

/** A row of Odoo's metadata, with the modules that have an XML id for it. */
export interface Declaration {
  kind: "model" | "field" | "selection";
  /** Of that row. */
  id: number;
  model: string;
  field: string | null;
  value: string | null;
  owners: string[];
  /** One of its XML ids is `noupdate`. */
  frozen: boolean;
}

export interface DeclaredRecord {
  model: string;
  id: number;
  xmlIds: { module: string; xmlId: string; noupdate: boolean }[];
}

export interface ModuleRow {
  name: string;
  state: string;
  depends: string[];
}

const MODULES = `SELECT name, state,
  ARRAY(SELECT d.name::text FROM ir_module_module_dependency d WHERE d.module_id = m.id) AS depends
  FROM ir_module_module m`;

const DECLARATIONS = `WITH owned AS (
    SELECT model AS source, res_id, array_agg(module::text) AS owners, bool_or(noupdate IS TRUE) AS frozen
    FROM ir_model_data WHERE model IN ('ir.model', 'ir.model.fields', 'ir.model.fields.selection')
    GROUP BY model, res_id HAVING bool_or(module = ANY($1)))
  SELECT 'model' AS kind, m.id, m.model, NULL AS field, NULL AS value, owners, frozen
    FROM owned JOIN ir_model m ON source = 'ir.model' AND m.id = res_id
  UNION ALL SELECT 'field', f.id, f.model, f.name, NULL, owners, frozen
    FROM owned JOIN ir_model_fields f ON source = 'ir.model.fields' AND f.id = res_id
  UNION ALL SELECT 'selection', s.id, f.model, f.name, s.value, owners, frozen
    FROM owned JOIN ir_model_fields_selection s ON source = 'ir.model.fields.selection' AND s.id = res_id
    JOIN ir_model_fields f ON f.id = s.field_id WHERE f.store AND f.ttype = 'selection'`;

const RECORDS = `SELECT model, res_id AS id,
    json_agg(json_build_object('module', module, 'xmlId', module || '.' || name, 'noupdate', noupdate IS TRUE)) AS "xmlIds"
  FROM ir_model_data WHERE (model, res_id) IN (SELECT model, res_id FROM ir_model_data WHERE module = ANY($1) AND model = ANY($2))
  GROUP BY model, res_id`;

export function readModules(query: Query): Promise<ModuleRow[]> {
  return query(MODULES);
}

/** The models, fields and selection values that one of the modules declares. */
export function readDeclarations(query: Query, modules: string[]): Promise<Declaration[]> {
  return query(DECLARATIONS, [modules]);
}

export function readDeclaredRecords(query: Query, modules: string[], models: string[]): Promise<DeclaredRecord[]> {
  return query(RECORDS, [modules, models]);
}

/** Those of users' data that an upgrade loads again, or else deletes. */
export function readUpdatedRecords(query: Query, module: string): Promise<{ xmlId: string; model: string }[]> {
  return query(
    `SELECT module || '.' || name AS "xmlId", model FROM ir_model_data WHERE module = $1 AND noupdate IS NOT TRUE AND model !~ $2`,
    [module, TECHNICAL_MODEL.source],
  );
}

export function readFieldNames(query: Query, models: string[]): Promise<{ model: string; name: string }[]> {
  return query("SELECT model, name FROM ir_model_fields WHERE model = ANY($1)", [models]);
}
