import { stringify } from "csv-stringify/sync";
import { plural } from "../../support/text.ts";
import { table } from "./layout.ts";

interface Rows {
  command: string;
  columns: string[];
  rows: unknown[][];
  row_count: number;
}

const FORMULA = /^[=+\-@\t\r]/;
const PLAIN_NUMBER = /^-?\d+(\.\d+)?$/;

function cellText(value: unknown): string {
  return typeof value === "object" && value !== null ? JSON.stringify(value) : String(value ?? "");
}

/** A spreadsheet would run a cell that looks like a formula. */
function csvCell(value: unknown): string {
  const cell = cellText(value);
  return FORMULA.test(cell) && !PLAIN_NUMBER.test(cell) ? `'${cell}` : cell;
}

export function queryText({ command, columns, rows, row_count }: Rows, format: "csv" | "json" | "human"): string {
  if (columns.length === 0) return `${command}: ${plural(row_count, "row")}`;
  if (format === "json")
    return JSON.stringify(
      rows.map((row) => Object.fromEntries(columns.map((name, at) => [name, row[at]]))),
      null,
      2,
    );
  if (format === "human") return table([columns, ...rows.map((row) => row.map(cellText))]);
  return stringify([columns, ...rows].map((row) => row.map(csvCell))).replace(/\n$/, "");
}
