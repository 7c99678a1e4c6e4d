import { plural } from "../../../support/text.ts";
import type { Instance } from "../instance.ts";
import { UNFINISHED_JOB } from "./queued-jobs.ts";
import { readTables } from "./tables.ts";

/** Records that act on the outside while a condition holds. */
const LIVE_RECORDS: [noun: string, table: string, column: string, condition: string][] = [
  ["outgoing mail server", "ir_mail_server", "active", "active"],
  ["incoming mail server", "fetchmail_server", "active", "active"],
  ["scheduled action", "ir_cron", "active", "active"],
  ["queued job", "queue_job", "state", UNFINISHED_JOB],
  ["payment provider", "payment_provider", "state", "state = 'enabled'"],
  ["payment provider", "payment_acquirer", "state", "state = 'enabled'"],
  ["live delivery carrier", "delivery_carrier", "prod_environment", "prod_environment"],
  ["webhook", "ir_act_server", "webhook_url", "state = 'webhook' AND webhook_url LIKE 'http%'"],
  ["OAuth provider", "auth_oauth_provider", "enabled", "enabled"],
  ["IAP account", "iap_account", "account_token", "account_token !~ 'disabled|neutralized'"],
  ["Enterprise subscription code", "ir_config_parameter", "key", "key = 'database.enterprise_code'"],
];

/** Counts before and after the work, so that what modules and scripts switch off is counted too. */
export async function countSwitchedOff(instance: Instance, work: () => Promise<void>): Promise<string[]> {
  const tables = await readTables(
    instance,
    LIVE_RECORDS.map(([, table]) => table),
  );
  const kinds = LIVE_RECORDS.filter(([, table, column]) => tables.get(table)?.includes(column));
  const counts = kinds.map(([, table, , condition]) => `(SELECT count(*)::int FROM ${table} WHERE ${condition})`);
  const count = async (): Promise<number[]> =>
    (await instance.query<{ counts: number[] }>(`SELECT ARRAY[${counts}] AS counts`))[0]?.counts ?? [];
  const before = await count();
  await work();
  const after = await count();
  return kinds.flatMap(([noun], at) => {
    const fewer = (before[at] ?? 0) - (after[at] ?? 0);
    return fewer > 0 ? plural(fewer, noun) : [];
  });
}
