import pg from "pg";
import { findException } from "../../../drivers/odoo/failure.ts";
import type { OpenTransaction } from "../../../drivers/odoo/open-transaction.ts";
import { SanitizeError } from "../../../support/errors.ts";
import type { Log } from "../../../support/lines.ts";
import { redact } from "../../../support/redact.ts";
import { lastLines } from "../../../support/text.ts";
import type { Instance } from "../instance.ts";
import type { Script } from "./scripts.ts";

const NAME = "<script>";
const COMMANDS = {
  sql: ["psql", "--no-psqlrc", "--quiet", "--set=ON_ERROR_STOP=1", "--file=-"],
  py: [
    "sh",
    "-c",
    'ODOO_DB=$PGDATABASE DB_HOST=$PGHOST DB_PORT=$PGPORT DB_USER=$PGUSER DB_PASSWORD=$PGPASSWORD exec python3 -c "$0"',
    `import sys; exec(compile(sys.stdin.read(), "${NAME}", "exec"), {"__name__": "__main__"})`,
  ],
};
// psql would roll back, and report success, if the script left a transaction open.
const SQL_ENDING = "\n;SET client_min_messages = error; COMMIT;\n";

/** Runs a script in the container, with the environment's own rights. */
export async function runScript(instance: Instance, { path, text, language }: Script, log: Log): Promise<void> {
  const hide = (said: string): string => redact(said.replaceAll(instance.login.password, "***"));
  log(`Running ${path}`);
  if (instance.transaction) return runInTransaction(instance.transaction, { path, text, language });
  const stdin = language === "sql" ? text + SQL_ENDING : text;
  const { exitCode, output } = await instance.odoo.exec(COMMANDS[language], { stdin, log: (line) => log(hide(line)) });
  if (exitCode === 0) return;
  const { line, cause } = language === "sql" ? sqlFailure(hide(output)) : pythonFailure(hide(output));
  const place = line ? `${path}:${Math.min(Number(line), text.trimEnd().split("\n").length)}` : path;
  throw new SanitizeError(`${place}: ${cause || `exit code ${exitCode}`}\nCorrect that script and try again.`);
}

/** It fails for a script that needs psql or ends the transaction, and Odoo's own upgrade is then taken. */
async function runInTransaction(
  transaction: OpenTransaction,
  { path, text, language }: Omit<Script, "always">,
): Promise<void> {
  const failure = new SanitizeError(`${path} cannot run in the upgrade's transaction`);
  if (language !== "sql") throw failure;
  const block = `BEGIN EXECUTE ${pg.escapeLiteral(text)}; END`;
  await transaction.query(`DO ${pg.escapeLiteral(block)}`).catch(() => Promise.reject(failure));
}

interface Failure {
  line: string | undefined;
  cause: string;
}

function sqlFailure(output: string): Failure {
  const error = [...output.matchAll(/^psql:<stdin>:(\d+): (?=ERROR|FATAL|error)/gm)].at(-1);
  return {
    line: error?.[1],
    cause: error
      ? output
          .slice(error.index + error[0].length)
          .trimEnd()
          .slice(0, 2000)
      : lastLines(output, 5),
  };
}

function pythonFailure(output: string): Failure {
  const line = [...output.matchAll(new RegExp(`File "${NAME}", line (\\d+)`, "g"))].at(-1)?.[1];
  return { line, cause: findException(output)?.message.slice(0, 2000) ?? lastLines(output, 5) };
}
