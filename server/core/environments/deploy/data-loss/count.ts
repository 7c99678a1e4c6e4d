import pg from "pg";
import type { Query } from "../../../../drivers/postgres/query.ts";
import type { DataLoss } from "../../../../smart-pull/data-loss.ts";
import { groupBy } from "../../../../support/collections.ts";
import type { LossCandidate } from "./candidates.ts";

/** How many rows each holds. A table is scanned once, and records are looked up by their ids. */
export async function countRows(query: Query, candidates: LossCandidate[]): Promise<Map<LossCandidate, number>> {
  const counts = new Map<LossCandidate, number>();
  for (const [name, group] of groupBy(candidates, ({ table }) => table)) {
    const table = pg.escapeIdentifier(name);
    const scanned = group.filter(({ id }) => id === undefined);
    if (scanned.length > 0) {
      const filters = scanned.map(({ where }) => `count(*) FILTER (WHERE ${where})`);
      const [row] = await query<{ counts: string[] }>(`SELECT ARRAY[${filters.join()}] AS counts FROM ${table}`);
      for (const [index, candidate] of scanned.entries()) counts.set(candidate, Number(row?.counts[index]));
    }
    const records = group.filter(({ id }) => id !== undefined);
    if (records.length > 0) {
      const ids = records.map(({ id }) => id);
      const rows = await query<{ id: number }>(`SELECT id FROM ${table} WHERE id = ANY($1)`, [ids]);
      const found = new Set<unknown>(rows.map(({ id }) => Number(id)));
      for (const record of records) counts.set(record, found.has(record.id) ? 1 : 0);
    }
  }
  return counts;
}

export function asLoss({ kind, name, left_behind }: LossCandidate, rows: number | null): DataLoss {
  return { kind, name, rows, ...(left_behind && { left_behind }) };
}

export function mayHoldData({ rows }: DataLoss): boolean {
  return rows === null || rows > 0;
}
