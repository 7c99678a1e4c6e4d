import { plural } from "../../support/text.ts";
import type { DataLoss } from "./data-loss.ts";

/** Such as "column library_book.pages (3 rows hold a value)". */
export function describeDataLoss(loss: DataLoss): string {
  const { kind, name, leftBehind } = loss;
  if (kind === "record") return `record ${name}`;
  const fate = leftBehind ? "; it stays in the database, but Odoo no longer reads it" : "";
  return `${kind === "selection" ? "selection value" : kind} ${name} (${amount(loss)}${fate})`;
}

function amount({ kind, rows }: DataLoss): string {
  if (rows === null) return "rows not counted";
  if (kind === "table") return plural(rows, "row");
  return `${plural(rows, "row")} ${rows === 1 ? "holds" : "hold"} ${kind === "column" ? "a value" : "it"}`;
}
