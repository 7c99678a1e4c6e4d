import pg from "pg";
import type { Ini } from "../../../support/ini.ts";
import type { Instance } from "../instance.ts";
import { keptOptions } from "../odoo-conf.ts";
import type { AddonSettings } from "./addon-settings.ts";
import { isCredentialName, looksLikeCredential, PLACEHOLDER, URL_WITH_PASSWORD } from "./credential-names.ts";
import { DEFAULTS_COLUMN, DEFAULTS_KEY } from "./store-models.ts";

/** Tables of settings are small, so no more of any table is read. */
const MAX_ROWS = 1000;

/** What Odoo gives out for access to itself. None of it opens another service. */
const OWN_PARAMETER = /^database\.secret$/;
const OWN_COLUMN =
  /^res_users\.(password|totp_secret)$|^ir_ui_view\.|\.(signup_token|invite_token|document_token|attendance_kiosk_key|website_form_key)$|^(ir|calendar|mail|discuss|pos|rating|survey|slide|sign|documents|website|spreadsheet|appointment|planning|product|hr)_\w+\.(access_)?token$/;
/** The portal gives one to each record of any model that it shares. */
const PORTAL_TOKEN = "^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$";

// The pattern only keeps the answer short. `isCredentialName` decides.
// With `attrelid`, PostgreSQL measures only the tables that have such a column.
const CANDIDATE_COLUMNS = `SELECT relname AS table, attname AS column FROM pg_class JOIN pg_attribute ON attrelid = pg_class.oid
  WHERE relkind = 'r' AND relnamespace = 'public'::regnamespace AND attnum > 0 AND NOT attisdropped
  AND atttypid IN ('text'::regtype, 'varchar'::regtype)
  AND attname ~* 'pass|pwd|secret|token|credential|key|dsn|connection_string|${DEFAULTS_COLUMN}'
  AND has_table_privilege(attrelid, 'SELECT') AND pg_relation_size(attrelid) > 0
  AND relname IN (SELECT replace(model, '.', '_') FROM ir_model WHERE transient IS NOT TRUE)`;

const PARAMETERS = `SELECT key, value ~ $2 AS "hasPassword" FROM ir_config_parameter WHERE value !~* $1 ORDER BY key`;

/** Names the settings that look like credentials for another service. No value leaves the database. */
export async function findLiveCredentials(instance: Instance, settings: AddonSettings): Promise<string[]> {
  const { conf, envVars, stageSettings } = settings;
  const inConf: Ini = new Map([...conf.sections, ["options", new Map(keptOptions(conf, "done"))]]);
  return [
    ...(await inParameters(instance)).map((key) => `system parameter ${key}`),
    ...(await inColumns(instance)).map((column) => `column ${column}`),
    ...[["odoo.conf", inConf] as const, ...stageSettings].flatMap(([source, sections]) =>
      inSections(sections).map((option) => `${source} ${option}`),
    ),
    ...Object.entries(envVars)
      .filter(([name, value]) => !name.startsWith("SERVER_ENV_CONFIG") && looksLikeCredential(name, value))
      .map(([name]) => `variable ${name}`),
  ];
}

function inSections(sections: Ini): string[] {
  return [...sections].flatMap(([section, options]) =>
    [...options]
      .filter(([name, value]) => looksLikeCredential(name, value))
      .map(([name]) => (section === "options" ? name : `[${section}] ${name}`)),
  );
}

async function inParameters(instance: Instance): Promise<string[]> {
  const rows = await instance.query<{ key: string; hasPassword: boolean }>(PARAMETERS, [
    PLACEHOLDER,
    URL_WITH_PASSWORD,
  ]);
  return rows
    .filter(({ key, hasPassword }) => hasPassword || (isCredentialName(key) && !OWN_PARAMETER.test(key)))
    .map(({ key }) => key);
}

async function inColumns(instance: Instance): Promise<string[]> {
  const candidates = await instance.query<{ table: string; column: string }>(CANDIDATE_COLUMNS);
  const selects = candidates
    .filter(({ column }) => column === DEFAULTS_COLUMN || isCredentialName(column))
    .filter(({ table, column }) => !OWN_COLUMN.test(`${table}.${column}`))
    .map(({ table, column }) => selectFilled(table, column));
  if (selects.length === 0) return [];
  const rows = await instance.query<{ table: string; field: string }>(selects.join(" UNION "), [PLACEHOLDER]);
  const names = rows.flatMap(({ table, field }) => {
    const name = field.replace(DEFAULTS_KEY, "$1");
    return isCredentialName(name) ? `${table}.${name}` : [];
  });
  return [...new Set(names)].sort();
}

/** Selects the column's name if it holds a real value. For server_environment's JSON, selects each such key. */
function selectFilled(table: string, column: string): string {
  const rows = `(SELECT ${pg.escapeIdentifier(column)} AS value FROM ${pg.escapeIdentifier(table)} LIMIT ${MAX_ROWS}) AS sample`;
  const select = (field: string): string =>
    `SELECT ${pg.escapeLiteral(table)} AS table, ${field} AS field FROM ${rows}`;
  if (column === DEFAULTS_COLUMN)
    return `${select("pair[1]")}, regexp_matches(value, '"(\\w+)": *"([^"]*)', 'g') AS pair WHERE pair[2] !~* $1`;
  const unlessPortal = column === "access_token" ? `AND value !~ '${PORTAL_TOKEN}'` : "";
  return `(${select(pg.escapeLiteral(column))} WHERE value !~* $1 ${unlessPortal} LIMIT 1)`;
}
