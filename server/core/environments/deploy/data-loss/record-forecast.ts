import type { Removal } from "../../../../smart-pull/removal.ts";
import type { DeclaredRecord } from "./declarations.ts";
import type { ModuleOutcomes } from "./module-outcomes.ts";

/** Odoo deletes a record when it drops the last of its XML ids. */
export function recordsToDelete(
  records: DeclaredRecord[],
  removals: Removal[],
  outcomes: ModuleOutcomes,
): DeclaredRecord[] {
  const byId = new Map(removals.flatMap((removal) => (removal.kind === "record" ? [[removal.id, removal]] : [])));
  return records.filter(({ model, xmlIds }) => {
    const isDropped = ({ module, xmlId, noupdate }: DeclaredRecord["xmlIds"][number]): boolean => {
      if (outcomes.uninstalled.has(module)) return true;
      const removal = byId.get(xmlId) ?? byId.get(inheritingId(xmlId, model));
      if (!removal || noupdate || !outcomes.upgraded.has(module)) return false;
      return !removal.keptBy.some((keeper) => outcomes.present.has(keeper));
    };
    return xmlIds.some(({ xmlId }) => byId.get(xmlId)?.deleted) || xmlIds.every(isDropped);
  });
}

/** With `_inherits`, the parent record's XML id is the child's with the model appended. */
export function inheritingId(xmlId: string, model: string): string {
  const suffix = `_${model.replaceAll(".", "_")}`;
  return xmlId.endsWith(suffix) ? xmlId.slice(0, -suffix.length) : xmlId;
}
