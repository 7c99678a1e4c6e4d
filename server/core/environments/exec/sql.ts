import type pg from "pg";
import { type QueryResult, runQuery } from "../../../drivers/postgres/query.ts";
import { ForbiddenError, QueryError } from "../../../support/errors.ts";
import type { Instance } from "../../instances/instance.ts";

interface DatabaseError extends Error {
  code?: string;
  position?: string;
  detail?: string;
  hint?: string;
}

// Once a transaction has run a query it cannot be made writable, and a single statement cannot end it and go on.
const READ_ONLY = "BEGIN READ ONLY; SET LOCAL statement_timeout = '5min'; SELECT";
const NEEDS_WRITING = /^(25006|25001|2D000)$/;

export function runSql(
  instance: Instance,
  sql: string,
  { maxRows, readOnly }: { maxRows: number; readOnly: boolean },
): Promise<QueryResult> {
  return instance.userSession(async (client) => {
    if (readOnly) await client.query(READ_ONLY);
    const result = await runQuery(client, sql, maxRows, readOnly).catch((error: DatabaseError) => {
      if (readOnly && (NEEDS_WRITING.test(error.code ?? "") || /multiple commands/.test(error.message))) {
        throw new ForbiddenError(
          `This key is read-only, so it may run one statement that only reads: ${error.message}.`,
        );
      }
      const before = [...sql].slice(0, Number(error.position));
      const line = error.position ? ` (line ${before.filter((character) => character === "\n").length + 1})` : "";
      throw new QueryError(
        [`PostgreSQL refused the query${line}: ${error.message}`, error.detail, error.hint].filter(Boolean).join("\n"),
      );
    });
    if (!readOnly && client.getTransactionStatus() === "T") await requireNoChanges(client);
    return result;
  });
}

/** PostgreSQL rolls an open transaction back when its session ends. */
async function requireNoChanges(client: pg.Client): Promise<void> {
  const { rows } = await client.query(
    "SELECT FROM pg_catalog.pg_current_xact_id_if_assigned() AS id WHERE id IS NOT NULL",
  );
  if (rows.length === 0) return;
  throw new QueryError(
    "The query began a transaction and left it open, so its changes were not saved. End it with COMMIT, or with ROLLBACK for a trial.",
  );
}
