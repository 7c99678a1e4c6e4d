import pg from "pg";
import type { Query } from "../../../../drivers/postgres/query.ts";
import type { DataLoss } from "../../../../smart-pull/data-loss.ts";
import { TECHNICAL_MODEL } from "../../../../smart-pull/data-loss.ts";
import { LossCandidates } from "./candidates.ts";
import { columnOf, relationTables, type Schema, type Table, tableOf } from "./schema.ts";

/** Asset bundles and menu icons are attachments too. */
const NOT_TECHNICAL = `coalesce(res_model, '') !~ ${pg.escapeLiteral(TECHNICAL_MODEL.source)}`;

interface Pair {
  old: Table;
  current: Table;
}

/** The tables of users' data from which PostgreSQL saw rows deleted. It also counts what was rolled back. */
export function tablesWithDeletions(before: Schema, after: Schema): Pair[] {
  const candidates = new LossCandidates(before);
  const ofTechnicalModels = relationTables(
    [...before.models.values()].filter(({ name }) => TECHNICAL_MODEL.test(name)),
  );
  const byId = new Map([...after.tables.values()].map((table) => [table.id, table]));
  return [...before.tables.values()].flatMap((old) => {
    const current = byId.get(old.id);
    const holdsData = candidates.table(old.name).length > 0 && !ofTechnicalModels.has(old.name);
    return current && current.deletions !== old.deletions && holdsData ? { old, current } : [];
  });
}

/**
 * Leaves out the records that modules declare, which are named one by one.
 * Data files often delete rows and make them again, so new rows make up for old ones, unless `byId` is set.
 */
export async function countDeletedRows(
  { old, current }: Pair,
  { before, after, inSnapshot }: { before: Schema; after: Schema; inSnapshot: Query },
  byId: boolean,
): Promise<DataLoss> {
  const hasIds = [old, current].every((table) => columnOf(table, "id")?.[2].startsWith("int"));
  const conditions = [
    hasIds ? `id <> ALL('{${declaredIds(before, old).join()}}')` : "true",
    old.name === "ir_attachment" ? NOT_TECHNICAL : "true",
  ];
  const count = async (query: Query, { name }: Table, more: string): Promise<{ rows: number; last: number }> => {
    const [row] = await query<{ rows: string; last: string | null }>(
      `SELECT count(*) AS rows, ${hasIds ? "max(id)" : "NULL"} AS last
       FROM ${pg.escapeIdentifier(name)} WHERE ${[...conditions, more].join(" AND ")}`,
    );
    return { rows: Number(row?.rows), last: Number(row?.last) };
  };
  const had = await count(inSnapshot, old, "true");
  const has = await count(after.query, current, byId && hasIds ? `id <= ${had.last}` : "true");
  return { kind: "rows", name: old.name, rows: had.rows - has.rows };
}

function declaredIds(schema: Schema, table: Table): string[] {
  return [...schema.records].flatMap(([model, ids]) => (tableOf(schema, model) === table ? Object.keys(ids) : []));
}
