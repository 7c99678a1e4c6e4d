import type { Query } from "../../../../drivers/postgres/query.ts";
import type { DataLoss } from "../../../../smart-pull/data-loss.ts";
import { byName, type LossCandidate, LossCandidates, outermost } from "./candidates.ts";
import { conversionLossCondition, holdsValue } from "./conversions.ts";
import { asLoss, countRows, mayHoldData } from "./count.ts";
import { countDeletedRows, tablesWithDeletions } from "./deleted-rows.ts";
import type { Forecast } from "./forecast.ts";
import { columnOf, relationTables, type Schema, type Table, tableOf } from "./schema.ts";

export type InSnapshot = (work: (query: Query) => Promise<DataLoss[]>) => Promise<DataLoss[]>;

interface RemovedItem extends LossCandidate {
  /** Where its data may be now: a table or column that was made again, or a record that lost only its XML id. */
  successor?: LossCandidate;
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
  const diff = new SchemaDiff(before, after);
  const gone: RemovedItem[] = outermost([...diff.tables(), ...diff.selections(), ...diff.records()]);
  const successors = await countRows(
    after.query,
    gone.flatMap(({ successor }) => successor ?? []),
  );
  const kept = ({ successor }: RemovedItem): number => (successor && successors.get(successor)) ?? 0;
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

class SchemaDiff {
  private readonly candidates: LossCandidates;
  private readonly tablesById: Map<string, Table>;

  constructor(
    private readonly before: Schema,
    private readonly after: Schema,
  ) {
    this.candidates = new LossCandidates(before);
    this.tablesById = new Map([...after.tables.values()].map((table) => [table.id, table]));
  }

  tables(): RemovedItem[] {
    const [wasUsed, isUsed] = [usedTables(this.before), usedTables(this.after)];
    return [...this.before.tables.values()].flatMap((old): RemovedItem[] => {
      const current = this.tablesById.get(old.id);
      if (!current) {
        const isMadeAgain = this.after.tables.has(old.name);
        return this.candidates.table(old.name).map((gone) => (isMadeAgain ? { ...gone, successor: gone } : gone));
      }
      const isLeftBehind = wasUsed.has(old.name) && !isUsed.has(current.name) && current.name === old.name;
      return [...(isLeftBehind ? this.candidates.table(old.name, true) : []), ...this.columns(old, current)];
    });
  }

  private columns(table: Table, current: Table): RemovedItem[] {
    const byId = new Map(current.columns.map((column) => [column[1], column]));
    return table.columns.flatMap((old): RemovedItem[] => {
      const [name, id, type] = old;
      const same = byId.get(id);
      if (same?.[0] === name && same[2] === type) return [];
      const isSetAside = same?.[0].startsWith(`${name}_moved`) ?? false;
      if (same && !isSetAside) {
        const where = conversionLossCondition(old, same, this.candidates.fieldOf(table, old)?.[1]);
        return where ? this.candidates.column(table, old, where) : [];
      }
      const again = columnOf(current, name);
      return this.candidates.column(table, old, holdsValue(old), isSetAside).map((gone) => ({
        ...gone,
        successor: again && !isSetAside ? { ...gone, table: current.name, where: holdsValue(again) } : undefined,
      }));
    });
  }

  selections(): RemovedItem[] {
    const ids = new Set(this.after.selections.map(([id]) => id));
    return this.before.selections
      .filter(([id]) => !ids.has(id))
      .flatMap(([, model, field, value]) => {
        const values = this.after.selections.filter((other) => other[1] === model && other[2] === field);
        // With no value left, the field went, changed its type, or now asks a method for them.
        const isDropped = values.length > 0 && !values.some((other) => other[3] === value);
        return isDropped ? this.candidates.selection(model, field, value) : [];
      });
  }

  records(): RemovedItem[] {
    return [...this.before.records].flatMap(([model, records]) => {
      const remaining = this.after.records.get(model) ?? {};
      const table = this.tablesById.get(tableOf(this.before, model)?.id ?? "")?.name;
      return Object.entries(records)
        .filter(([id]) => !(id in remaining))
        .flatMap(([id, xmlId]) => this.candidates.record(model, Number(id), xmlId))
        .map((gone) => (table ? { ...gone, successor: { ...gone, table } } : gone));
    });
  }
}

function usedTables({ models }: Schema): Set<string> {
  return new Set([...[...models.values()].flatMap(({ table }) => table ?? []), ...relationTables(models.values())]);
}
