import type { DataLoss, Query } from "../../../../smart-pull/data-loss.ts";
import type { Plan } from "../../../../smart-pull/plan.ts";
import type { Removal } from "../../../../smart-pull/removal.ts";
import { asLoss, countRows } from "./count.ts";
import { readDeclarations, readDeclaredRecords, readFieldNames, readModules } from "./declarations.ts";
import { ModelForecast } from "./model-forecast.ts";
import { moduleFates } from "./module-fates.ts";
import { doomedRecords } from "./record-forecast.ts";
import { readSchema } from "./schema.ts";
import { outermost, Suspects } from "./suspects.ts";

/** What carrying out the plan would take from the database, empty or not. */
export async function countRemovals(
  query: Query,
  removals: Removal[],
  { install, upgrade }: Pick<Plan, "install" | "upgrade">,
): Promise<DataLoss[]> {
  if (removals.length === 0 || install.length + upgrade.length === 0) return [];

  const schema = await readSchema(query);
  const fates = moduleFates(await readModules(query), upgrade, install, schema.version);
  const suspects = new Suspects(schema);
  const concerned = removals.flatMap((removal) =>
    removal.kind === "record" ? removal.id.split(".", 1) : "modules" in removal ? removal.modules : [],
  );
  const modules = [...new Set([...concerned, ...fates.uninstalled])];
  const parents = removals.flatMap((removal) => [
    ...("parents" in removal ? removal.parents : []),
    ...("parent" in removal ? [removal.parent] : []),
  ]);
  const declarations = await readDeclarations(query, modules);
  const parentFields = parents.length > 0 ? await readFieldNames(query, parents) : [];
  const records = await readDeclaredRecords(query, modules, [...schema.records.keys()]);

  const doomed = outermost([
    ...new ModelForecast({ schema, suspects, fates, removals, declarations, parentFields }).doomed(),
    ...doomedRecords(records, removals, fates).flatMap(({ model, id }) =>
      suspects.record(model, id, schema.records.get(model)?.[id] ?? `${model},${id}`),
    ),
  ]);
  const counts = await countRows(query, doomed);
  return doomed.map((suspect) => asLoss(suspect, counts.get(suspect) ?? 0));
}
