import pg from "pg";
import { plural, tryParseJson } from "../../../support/text.ts";
import type { Instance } from "../instance.ts";
import { isCredentialName } from "./credential-names.ts";
import { DEFAULTS_COLUMN, DEFAULTS_KEY, STORES, type Store, tableOf, type Values } from "./store-models.ts";
import { readTables } from "./tables.ts";

const FROM_DATA_FILE =
  "id IN (SELECT res_id FROM ir_model_data WHERE model = $1 AND module NOT IN ('__export__', '__import__'))";

// Odoo builds a bundle again if it has no record, but not if only its file is missing.
const FORGET_OUTSIDE_BUNDLES = `DELETE FROM ir_attachment
  WHERE res_model = 'ir.ui.view' AND url LIKE '/web/%' AND store_fname LIKE '%://%'`;

const STORE_PARAMETERS = `DELETE FROM ir_config_parameter
  WHERE key = 'cloud_storage_provider' OR (key = 'ir_attachment.location' AND value NOT IN ('file', 'db')) RETURNING key`;

/** Makes every store a folder in the container. Returns what changed, for the report. */
export async function disconnectStores(instance: Instance): Promise<string[]> {
  const parameters = await instance.query<{ key: string }>(STORE_PARAMETERS);
  const changes = [
    ...(await makeLocal(instance, false)),
    ...parameters.map(({ key }) => `the outside attachment store in ${key}`),
  ];
  await instance.query(FORGET_OUTSIDE_BUNDLES);
  const tables = await readTables(instance, ["fs_file_gc", "encrypted_data"]);
  // The files that production was about to delete.
  if (tables.has("fs_file_gc")) await instance.query("DELETE FROM fs_file_gc");
  // server_environment_data_encryption prefers these to the record's own values.
  if (tables.get("encrypted_data")?.includes("name"))
    await instance.query("DELETE FROM encrypted_data WHERE split_part(name, ',', 1) = ANY($1)", [
      STORES.map(({ model }) => model),
    ]);
  return changes;
}

/** An upgrade writes a module's own records again. A store that someone set up in the copy stays as it is. */
export async function disconnectStoresOfModules(instance: Instance): Promise<void> {
  await makeLocal(instance, true);
}

async function makeLocal(instance: Instance, onlyOfModules: boolean): Promise<string[]> {
  const tables = await readTables(instance, STORES.map(tableOf));
  const changes: string[] = [];
  for (const store of STORES.filter((each) => tables.has(tableOf(each)))) {
    const table = tableOf(store);
    const rows = await (onlyOfModules
      ? instance.query<Values>(`SELECT * FROM ${table} WHERE ${FROM_DATA_FILE}`, [store.model])
      : instance.query<Values>(`SELECT * FROM ${table}`));
    const outside = rows.filter((row) => !isLocal(store, row));
    for (const row of outside) {
      const values = Object.entries(localValues(store, row));
      const assignments = values.map(([column], at) => `${pg.escapeIdentifier(column)} = $${at + 2}`);
      await instance.query(`UPDATE ${table} SET ${assignments} WHERE id = $1`, [
        row.id,
        ...values.map(([, value]) => value),
      ]);
    }
    if (outside.length > 0) changes.push(`${plural(outside.length, store.noun)} (${store.model})`);
  }
  return changes;
}

/** Versions before 17 use the first key. */
function defaultsKeys(field: string): string[] {
  return [`${field}_env_default`, `x_${field}_env_default`];
}

function defaultsOf(row: Values): Values {
  const stored = row[DEFAULTS_COLUMN];
  return { ...((typeof stored === "string" ? tryParseJson(stored) : stored) as Values | undefined) };
}

function isLocal({ local }: Store, row: Values): boolean {
  // With this option, a local fs.storage only wraps another file system.
  if (JSON.stringify(row).includes("target_protocol")) return false;
  const defaults = defaultsOf(row);
  const verdicts = Object.entries(local).flatMap(([field, wanted]) =>
    [row[field], ...defaultsKeys(field).map((key) => defaults[key])]
      .filter((value) => value !== undefined && value !== null)
      .map((value) => value === wanted),
  );
  // A record that names no place took it from production's configuration files.
  return verdicts.length > 0 ? verdicts.every(Boolean) : !(DEFAULTS_COLUMN in row);
}

function localValues({ local, cleared }: Store, row: Values): Values {
  const wanted = Object.entries({ ...local, ...cleared });
  // An empty text also fits a column that is required.
  const credentials = Object.keys(row).filter((column) => isCredentialName(column) && typeof row[column] === "string");
  const columns = Object.fromEntries([
    ...credentials.map((column) => [column, ""]),
    ...wanted.filter(([field]) => field in row),
  ]);
  if (!(DEFAULTS_COLUMN in row)) return columns;
  const defaults = Object.fromEntries([
    ...Object.entries(defaultsOf(row)).filter(([key]) => !isCredentialName(key.replace(DEFAULTS_KEY, "$1"))),
    ...wanted.flatMap(([field, value]) => defaultsKeys(field).map((key) => [key, value])),
  ]);
  return { ...columns, [DEFAULTS_COLUMN]: JSON.stringify(defaults) };
}
