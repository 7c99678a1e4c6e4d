import { isDeepStrictEqual } from "node:util";
import type { EnvironmentView } from "../../server/core/environments/state/views.ts";
import { sendToOdoo } from "../../server/drivers/odoo/http.ts";
import { ANSWER_WITHIN_MS, type Client } from "./client.ts";
import { getPage } from "./contents.ts";
import type { Code } from "./project.ts";

const SCHEMA = `SELECT
  (SELECT string_agg(attname, ' ') FROM pg_attribute
    WHERE attrelid = 'ledger_entry'::regclass AND attnum > 0 AND NOT attisdropped),
  (SELECT value FROM ir_config_parameter WHERE key = 'ledger.data'),
  (SELECT string_agg(name, ' ') FROM ir_module_module WHERE state LIKE 'to %')`;

/** How the served code and the database differ from the commit that Branchyard names. It throws if Odoo does not serve. */
export async function findDisagreements(client: Client, environment: EnvironmentView, code?: Code): Promise<string[]> {
  const { env_name, commit, status, failure, direct_url } = environment;
  if (!code) return [`its commit ${commit} is not of its branch`];
  const served = JSON.parse(await getPage(environment, "/ledger/code"));
  const [[columns, data, waiting]] = (await client.call("run_db_query", { env_name, query: SCHEMA })).rows;
  const login = await sendToOdoo(`${direct_url}/web/login`, { timeoutMs: ANSWER_WITHIN_MS });
  const fields = ["id", "name", ...code.fields].sort();
  const comparisons: [string, unknown, unknown][] = [
    ["status", failure ? `${status}: ${failure}` : status, "running"],
    ["login page", login?.status, 200],
    ["served marker", served.marker, code.marker],
    ["served fields", served.fields.sort(), fields],
    ["columns", columns.split(" ").sort(), fields],
    ["data record", Number(data), code.data],
    ["waiting modules", waiting, null],
  ];
  return comparisons
    .filter(([, found, expected]) => !isDeepStrictEqual(found, expected))
    .map(([what, found, expected]) => `${what}: ${JSON.stringify(found)}, not ${JSON.stringify(expected)}`);
}
