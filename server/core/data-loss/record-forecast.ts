import type { DeclaredRecord } from "./declarations.ts";
import type { ModuleFates } from "./module-fates.ts";
import type { Removal } from "./removal.ts";

/** Odoo deletes a record when it drops the last of its XML ids. */
export function doomedRecords(records: DeclaredRecord[], removals: Removal[], fates: ModuleFates): DeclaredRecord[] {
  const byId = new Map(removals.flatMap((removal) => (removal.kind === "record" ? [[removal.id, removal]] : [])));
  return records.filter(({ model, xmlIds }) => {
    // With `_inherits`, the parent record's XML id is the child's with the model appended.
    const suffix = `_${model.replaceAll(".", "_")}`;
    const isDropped = ({ module, xmlId, noupdate }: DeclaredRecord["xmlIds"][number]): boolean => {
      if (fates.uninstalled.has(module)) return true;
      const removal =
        byId.get(xmlId) ?? (xmlId.endsWith(suffix) ? byId.get(xmlId.slice(0, -suffix.length)) : undefined);
      if (!removal || noupdate || !fates.upgraded.has(module)) return false;
      return !removal.keptBy.some((keeper) => fates.present.has(keeper));
    };
    return xmlIds.some(({ xmlId }) => byId.get(xmlId)?.deleted) || xmlIds.every(isDropped);
  });
}
