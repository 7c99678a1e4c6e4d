import type { Query } from "../../../../drivers/postgres/query.ts";
import type { DataLoss } from "../../../../smart-pull/data-loss.ts";
import type { Plan } from "../../../../smart-pull/plan.ts";
import type { Removal } from "../../../../smart-pull/removal.ts";
import { LossCandidates, outermost } from "./candidates.ts";
import { asLoss, countRows } from "./count.ts";
import { readDeclarations, readDeclaredRecords, readFieldNames, readModules } from "./declarations.ts";
import { ModelForecast } from "./model-forecast.ts";
import { moduleOutcomes } from "./module-outcomes.ts";
import { recordsToDelete } from "./record-forecast.ts";
import { readSchema } from "./schema.ts";

/** What carrying out the plan would take from the database, empty or not. */
export async function countRemovals(
  query: Query,
  removals: Removal[],
  { install, upgrade }: Pick<Plan, "install" | "upgrade">,
): Promise<DataLoss[]> {
  if (removals.length === 0 || install.length + upgrade.length === 0) return [];

  const schema = await readSchema(query);
  const outcomes = moduleOutcomes(await readModules(query), upgrade, install, schema.version);
  const candidates = new LossCandidates(schema);
  const concerned = removals.flatMap((removal) =>
    removal.kind === "record" ? removal.id.split(".", 1) : "modules" in removal ? removal.modules : [],
  );
  const modules = [...new Set([...concerned, ...outcomes.uninstalled])];
  const parents = removals.flatMap((removal) => [
    ...("parents" in removal ? removal.parents : []),
    ...("parent" in removal ? [removal.parent] : []),
  ]);
  const declarations = await readDeclarations(query, modules);
  const parentFields = parents.length > 0 ? await readFieldNames(query, parents) : [];
  const records = await readDeclaredRecords(query, modules, [...schema.records.keys()]);

  const atRisk = outermost([
    ...new ModelForecast({ schema, candidates, outcomes, removals, declarations, parentFields }).predict(),
    ...recordsToDelete(records, removals, outcomes).flatMap(({ model, id }) =>
      candidates.record(model, id, schema.records.get(model)?.[id] ?? `${model},${id}`),
    ),
  ]);
  const counts = await countRows(query, atRisk);
  return atRisk.map((candidate) => asLoss(candidate, counts.get(candidate) ?? 0));
}
