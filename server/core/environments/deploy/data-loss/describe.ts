import type { DataLoss } from "../../../../smart-pull/data-loss.ts";
import type { Plan } from "../../../../smart-pull/plan.ts";
import { plural } from "../../../../support/text.ts";

/** Empty when nothing is lost. */
export function describeLosses({ data_loss = [] }: Partial<Plan> = {}): string {
  return data_loss.map(describeDataLoss).join(", ");
}

export function withLossWarning(plan: Plan, sentence: (losses: string) => string): Plan {
  const losses = describeLosses(plan);
  return losses ? { ...plan, warnings: [...plan.warnings, sentence(losses)] } : plan;
}

/** Such as "column library_book.pages (3 rows hold a value)". */
export function describeDataLoss(loss: DataLoss): string {
  const { kind, name, left_behind } = loss;
  if (kind === "record") return `record ${name}`;
  if (kind === "rows") return `${amount(loss)} of table ${name}`;
  const fate = left_behind ? "; it stays in the database, but Odoo no longer reads it" : "";
  return `${kind === "selection" ? "selection value" : kind} ${name} (${amount(loss)}${fate})`;
}

function amount({ kind, rows }: DataLoss): string {
  if (rows === null) return "rows not counted";
  if (kind === "table" || kind === "rows") return plural(rows, "row");
  return `${plural(rows, "row")} ${rows === 1 ? "holds" : "hold"} ${kind === "column" ? "a value" : "it"}`;
}
