import type { DataLoss, Query } from "../../../../smart-pull/data-loss.ts";
import { holdsValue, lostInConversion } from "./conversions.ts";
import { asLoss, countRows, mayHoldData } from "./count.ts";
import { countDeletedRows, tablesWithDeletions } from "./deleted-rows.ts";
import type { Forecast } from "./forecast.ts";
import { columnOf, relationTables, type Schema, type Table, tableOf } from "./schema.ts";
import { byName, outermost, type Suspect, Suspects } from "./suspects.ts";

export type InSnapshot = (work: (query: Query) => Promise<DataLoss[]>) => Promise<DataLoss[]>;

interface Gone extends Suspect {
  /** Where its data may be now: a table or column that was made again, or a record that lost only its XML id. */
  successor?: Suspect;
}

/**
 * What an upgrade removed, whatever caused it. The database of `after` must still be as the upgrade left it.
 * Without a snapshot, the only counts are those that were made beforehand.
 */
export async function measureDataLoss(
  before: Schema,
  after: Schema,
  inSnapshot: InSnapshot | undefined,
  { removed: counted, hasUnseenEffects }: Pick<Forecast, "removed" | "hasUnseenEffects">,
): Promise<DataLoss[]> {
  const comparison = new Comparison(before, after);
  const gone: Gone[] = outermost([...comparison.tables(), ...comparison.selections(), ...comparison.records()]);
  const successors = await countRows(
    after.query,
    gone.flatMap(({ successor }) => successor ?? []),
  );
  const kept = ({ successor }: Gone): number => (successor && successors.get(successor)) ?? 0;
  const lost = gone.filter((each) => kept(each) === 0 || (inSnapshot && each.kind !== "record"));
  if (!inSnapshot) {
    const known = new Map(counted.map(({ kind, name, rows }) => [`${kind} ${name}`, rows]));
    const losses = lost.map((each) => asLoss(each, known.get(`${each.kind} ${each.name}`) ?? null));
    return [...losses, ...counted.filter(({ kind }) => kind === "rows")].filter(mayHoldData);
  }
  const tables = tablesWithDeletions(before, after);
  if (lost.length + tables.length === 0) return [];
  return inSnapshot(async (query) => {
    const counts = await countRows(query, lost);
    const losses = lost.map((each) => asLoss(each, (counts.get(each) ?? 0) - kept(each)));
    for (const table of tables)
      losses.push(await countDeletedRows(table, { before, after, inSnapshot: query }, hasUnseenEffects));
    return losses.filter(mayHoldData).sort(byName);
  });
}

class Comparison {
  private readonly suspects: Suspects;
  private readonly tablesById: Map<string, Table>;

  constructor(
    private readonly before: Schema,
    private readonly after: Schema,
  ) {
    this.suspects = new Suspects(before);
    this.tablesById = new Map([...after.tables.values()].map((table) => [table.id, table]));
  }

  tables(): Gone[] {
    const [wasUsed, isUsed] = [usedTables(this.before), usedTables(this.after)];
    return [...this.before.tables.values()].flatMap((old): Gone[] => {
      const current = this.tablesById.get(old.id);
      if (!current) {
        const isMadeAgain = this.after.tables.has(old.name);
        return this.suspects.table(old.name).map((gone) => (isMadeAgain ? { ...gone, successor: gone } : gone));
      }
      const isLeftBehind = wasUsed.has(old.name) && !isUsed.has(current.name) && current.name === old.name;
      return [...(isLeftBehind ? this.suspects.table(old.name, true) : []), ...this.columns(old, current)];
    });
  }

  private columns(table: Table, current: Table): Gone[] {
    const byId = new Map(current.columns.map((column) => [column[1], column]));
    return table.columns.flatMap((old): Gone[] => {
      const [name, id, type] = old;
      const same = byId.get(id);
      if (same?.[0] === name && same[2] === type) return [];
      const isSetAside = same?.[0].startsWith(`${name}_moved`) ?? false;
      if (same && !isSetAside) {
        const where = lostInConversion(old, same, this.suspects.fieldOf(table, old)?.[1]);
        return where ? this.suspects.column(table, old, where) : [];
      }
      const again = columnOf(current, name);
      return this.suspects.column(table, old, holdsValue(old), isSetAside).map((gone) => ({
        ...gone,
        successor: again && !isSetAside ? { ...gone, table: current.name, where: holdsValue(again) } : undefined,
      }));
    });
  }

  selections(): Gone[] {
    const ids = new Set(this.after.selections.map(([id]) => id));
    return this.before.selections
      .filter(([id]) => !ids.has(id))
      .flatMap(([, model, field, value]) => {
        const values = this.after.selections.filter((other) => other[1] === model && other[2] === field);
        // With no value left, the field went, changed its type, or now asks a method for them.
        const isDropped = values.length > 0 && !values.some((other) => other[3] === value);
        return isDropped ? this.suspects.selection(model, field, value) : [];
      });
  }

  records(): Gone[] {
    return [...this.before.records].flatMap(([model, records]) => {
      const remaining = this.after.records.get(model) ?? {};
      const table = this.tablesById.get(tableOf(this.before, model)?.id ?? "")?.name;
      return Object.entries(records)
        .filter(([id]) => !(id in remaining))
        .flatMap(([id, xmlId]) => this.suspects.record(model, Number(id), xmlId))
        .map((gone) => (table ? { ...gone, successor: { ...gone, table } } : gone));
    });
  }
}

function usedTables({ models }: Schema): Set<string> {
  return new Set([...[...models.values()].flatMap(({ table }) => table ?? []), ...relationTables(models.values())]);
}
