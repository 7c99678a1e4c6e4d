import pg from "pg";
import type { DataLoss } from "../../../../smart-pull/data-loss.ts";
import { TECHNICAL_MODEL } from "../../../../smart-pull/data-loss.ts";
import { holdsValue } from "./conversions.ts";
import { type Column, columnOf, type Field, relationTables, type Schema, type Table, tableOf } from "./schema.ts";

/** A loss that is not counted yet. */
export interface LossCandidate extends Omit<DataLoss, "rows"> {
  table: string;
  /** The SQL condition for the rows that hold something. */
  where: string;
  /** A record's id. */
  id?: number;
}

/** Names what is removed from a schema, for both the forecast and the measurement. Technical data is left out. */
export class LossCandidates {
  private readonly ignoredTables: Set<string>;
  private readonly fields = new Map<string, Field[]>();

  constructor(private readonly schema: Schema) {
    const models = [...schema.models.values()];
    const ignored = new Set(models.filter(({ name, transient }) => transient || TECHNICAL_MODEL.test(name)));
    const needed = relationTables(models.filter((model) => !ignored.has(model)));
    this.ignoredTables = new Set([
      ...[...ignored].flatMap(({ table }) => table ?? []),
      ...[...relationTables(ignored)].filter((table) => !needed.has(table)),
    ]);
    for (const { table, fields } of models) if (table) this.fields.set(table, fields);
  }

  fieldOf(table: Table, [column]: Column): Field | undefined {
    return this.fields.get(table.name)?.find(([name]) => name === column);
  }

  table(name: string, left_behind = false): LossCandidate[] {
    if (!this.schema.tables.has(name) || this.ignoredTables.has(name)) return [];
    return [{ kind: "table", name, table: name, where: "true", ...(left_behind && { left_behind }) }];
  }

  column(table: Table, column: Column, where = holdsValue(column), left_behind = false): LossCandidate[] {
    const [, , isRelated] = this.fieldOf(table, column) ?? [];
    if (isRelated || this.ignoredTables.has(table.name)) return [];
    const name = `${table.name}.${column[0]}`;
    return [{ kind: "column", name, table: table.name, where, ...(left_behind && { left_behind }) }];
  }

  selection(model: string, field: string, value: string): LossCandidate[] {
    const table = tableOf(this.schema, model);
    const column = columnOf(table, field);
    if (!table || !column) return [];
    const [name, literal] = [pg.escapeIdentifier(field), pg.escapeLiteral(value)];
    // A company-dependent field holds one value for each company.
    const where =
      column[2] === "jsonb"
        ? `EXISTS (SELECT FROM jsonb_each_text(${name}) AS company WHERE company.value = ${literal})`
        : `${name}::text = ${literal}`;
    return this.column(table, column, where).map((candidate) => ({
      ...candidate,
      kind: "selection",
      name: `${candidate.name} = ${value}`,
    }));
  }

  /** Until Odoo 18, the values of a company-dependent field are rows of one shared table. */
  properties(fieldIds: number[]): LossCandidate[] {
    const table = "ir_property";
    if (fieldIds.length === 0 || !this.schema.tables.has(table)) return [];
    return [{ kind: "rows", name: table, table, where: `fields_id IN (${fieldIds.join()})` }];
  }

  record(model: string, id: number, xmlId: string): LossCandidate[] {
    const table = tableOf(this.schema, model)?.name;
    return table && !this.ignoredTables.has(table) ? [{ kind: "record", name: xmlId, table, where: "true", id }] : [];
  }
}

/** Each once, in the order of their names, without the parts of a table or column that goes as a whole. */
export function outermost(candidates: LossCandidate[]): LossCandidate[] {
  const byKey = new Map(candidates.map((candidate) => [`${candidate.kind} ${candidate.name}`, candidate]));
  const isPart = ({ kind, name, table }: LossCandidate): boolean =>
    (kind !== "table" && byKey.has(`table ${table}`)) ||
    (kind === "selection" && byKey.has(`column ${name.split(" = ")[0]}`));
  return [...byKey.values()].filter((candidate) => !isPart(candidate)).sort(byName);
}

export function byName(a: Pick<DataLoss, "name">, b: Pick<DataLoss, "name">): number {
  return a.name < b.name ? -1 : 1;
}
