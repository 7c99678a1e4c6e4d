import { CHECKOUT } from "../../drivers/odoo/paths.ts";
import { type QueryResult, runQuery } from "../../drivers/postgres/query.ts";
import { BranchyardError, messageOf } from "../../support/errors.ts";
import type { Instance } from "../instances/instance.ts";

const TIMED_OUT = 124;

export interface CommandResult {
  exit_code: number;
  output: string;
  truncated: boolean;
}

export async function runCommand(
  { odoo }: Instance,
  command: string,
  user: string,
  timeoutSeconds: number,
): Promise<CommandResult> {
  const argv = ["timeout", "--kill-after=5", String(timeoutSeconds), "bash", "-c", command];
  const started = Date.now();
  const { exitCode, output, truncated } = await odoo.exec(argv, { user, workdir: CHECKOUT });
  const timedOut = exitCode === TIMED_OUT && Date.now() - started >= timeoutSeconds * 1000;
  return {
    exit_code: exitCode,
    output: timedOut ? `${output}\nStopped after ${timeoutSeconds} s. Raise timeout for longer work.` : output,
    truncated,
  };
}

export function runSql(instance: Instance, sql: string, maxRows: number): Promise<QueryResult> {
  return instance.session((client) =>
    runQuery(client, sql, maxRows).catch((cause: { position?: string; detail?: string; hint?: string }) => {
      const line =
        cause.position &&
        ` (line ${[...sql].slice(0, Number(cause.position)).filter((char) => char === "\n").length + 1})`;
      const lines = [`PostgreSQL refused the query${line ?? ""}: ${messageOf(cause)}`, cause.detail, cause.hint];
      throw new BranchyardError("QueryError", lines.filter(Boolean).join("\n"));
    }),
  );
}
