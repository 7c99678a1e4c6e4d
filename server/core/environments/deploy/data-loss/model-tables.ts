import type { Model, Table } from "./schema.ts";

/** Fields of these types may be stored without a column. */
const ELSEWHERE = ["one2many", "many2many", "binary"];

/** Odoo does not record a model's `_table`, so a table with another name is told by its columns and its comment. */
export function withTables(models: Omit<Model, "table">[], tables: Map<string, Table>): Model[] {
  const usualName = (model: string): string => model.replaceAll(".", "_");
  const claimed = new Set(models.map(({ name }) => usualName(name)));
  const unclaimed = [...tables.values()].filter(
    ({ name, columns }) => !claimed.has(name) && columns.some(([column]) => column === "id"),
  );
  return models.map((model) => {
    if (tables.has(usualName(model.name))) return { ...model, table: usualName(model.name) };
    const needed = model.fields.filter(([, type]) => !ELSEWHERE.includes(type)).map(([name]) => name);
    const fitting = unclaimed.filter(
      ({ columns }) => needed.length > 1 && needed.every((name) => columns.some(([column]) => column === name)),
    );
    const table =
      fitting.find(({ comment }) => comment === model.description) ??
      fitting.find(({ columns }) => columns.length === needed.length);
    return { ...model, table: table?.name ?? null };
  });
}
