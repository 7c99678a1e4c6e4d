import type { Secrets } from "../../drivers/home/secrets.ts";
import { UsageError } from "../../support/errors.ts";

// Odoo 19 reads any of its options from ODOO_<NAME>, which would get around the generated configuration.
const RESERVED =
  /^(PG(HOST|HOSTADDR|PORT|DATABASE|USER|PASSWORD|SERVICE)|ODOO_(RC|DB_\w+|DATABASE|DATA_DIR|ADDONS_PATH|SMTP\w*|HTTP_\w+|WORKERS|MAX_CRON_THREADS|LOGFILE))$/;

export function sealEnvVars(variables: Record<string, string>, secrets: Secrets): string | null {
  const names = Object.keys(variables);
  const reserved = names.find((name) => RESERVED.test(name));
  if (reserved)
    throw new UsageError(`${reserved} is set by Branchyard. Leave it out of env_vars; Odoo's options go in odoo.conf.`);
  return names.length > 0 ? secrets.seal(JSON.stringify(variables)) : null;
}

export function openEnvVars(sealed: string | null, secrets: Secrets): Record<string, string> {
  return sealed ? JSON.parse(secrets.open(sealed)) : {};
}

export function envVarNames(sealed: string | null, secrets: Secrets): string[] {
  return Object.keys(openEnvVars(sealed, secrets));
}
