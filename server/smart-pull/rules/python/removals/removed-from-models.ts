import { inLoadOrder, withDependencies, withDependents } from "../../../diff/dependencies.ts";
import type { BeforeAfter } from "../../../diff/diff.ts";
import type { Revision } from "../../../diff/revision.ts";
import { REMOVING_SQL } from "../../../parsers/sql.ts";
import type { Finding } from "../../../plan.ts";
import { Models } from "../../../python/models.ts";
import type { Removal } from "../../../removal.ts";
import type { PythonDiff } from "../compare/python-diff.ts";
import { type MergedModel, mergeModel } from "../merged-model.ts";
import { changedItems, MODEL_SUBJECT, type SchemaItem } from "../schema-item.ts";
import { findRemovals, selectionDeclarers } from "./compare-models.ts";

const DEFINES_FIELDS = new RegExp(`^(${MODEL_SUBJECT}$|field |base class |\`_inherit\`)`);
const FIELD = /^field `(.*)`$/;
/** Matches the schema items that can change tables or run in an upgrade in ways that a merged model does not show. */
const NOT_IN_MERGED_MODEL =
  /^(generated fields|code outside a class|`_(table|inherits|abstract|register)`)|, which .* calls,$/;
const SCHEMA_METHOD = /^`\w+\(\)`$/;
const WRITES_ROWS = /\bupdate\b[\s\S]*\bset\b|\.\s*(write|unlink)\s*\(/i;

/** Finds the models, fields and selection values that a module's changed schema items remove. */
export async function removedFromModels(
  python: PythonDiff,
  module: string,
  items: BeforeAfter<SchemaItem[]>,
): Promise<Pick<Finding, "removes" | "mayRemoveMore">> {
  const changed = changedItems(items);
  const older = changed.flatMap(([old]) => old);
  let mayRemoveMore =
    older.some(({ subject }) => NOT_IN_MERGED_MODEL.test(subject)) ||
    changed.some(([, current]) => current.some(mayLoseData));
  const edited = older.filter(({ subject }) => DEFINES_FIELDS.test(subject));
  if (edited.length === 0) return { mayRemoveMore };

  const { programs } = python;
  const related = await python.bothSides(({ revision }) => relatedModules(python, revision, module));
  const models = await python.bothSides(async (program, side) => new Models(program, async () => related[side]));
  const installed = await withDependencies(python.diff.after, module);
  const context = { programs, installed, modules: [...new Set([...related.before, ...related.after])] };
  const removes: Removal[] = [];
  const names = new Set(edited.flatMap(({ model }) => model ?? []));
  for (const model of names) {
    for (const child of await models.before.childrenOf(model)) names.add(child);
    const merged = await python.bothSides((_, side) => mergeModel(models[side], model));
    const found = await findRemovals(context, model, merged);
    for (const removal of found) {
      const isFromOutside = removal.kind === "field" && merged.before.definedBy.length === 0;
      removes.push(isFromOutside ? { ...removal, alsoIn: await models.after.declaring(removal.field) } : removal);
    }
    const fields = edited.flatMap((item) => (item.model === model && FIELD.exec(item.subject)?.[1]) || []);
    // A mixin may be inherited in other repositories.
    mayRemoveMore ||= found.length > 0 && (await models.before.classesOf(model)).some(({ isAbstract }) => isAbstract);
    for (const field of fields) mayRemoveMore ||= await isBuiltByCode(python, merged, field);
  }
  return { removes, mayRemoveMore };
}

function mayLoseData({ subject, references }: SchemaItem): boolean {
  return (
    SCHEMA_METHOD.test(subject) && references.some(({ code }) => REMOVING_SQL.test(code()) || WRITES_ROWS.test(code()))
  );
}

/** Lists the modules that may extend the module's models or take over what it drops, each after its dependencies. */
async function relatedModules(python: PythonDiff, revision: Revision, module: string): Promise<string[]> {
  const { before } = python.diff;
  const added = [...revision.modules.keys()].filter((name) => !before.modules.has(name));
  const seeds = [...(await withDependents(revision, [module])), ...python.modules.map((each) => each.module), ...added];
  return inLoadOrder(revision, seeds);
}

async function isBuiltByCode(python: PythonDiff, merged: BeforeAfter<MergedModel>, field: string): Promise<boolean> {
  if (!merged.after.fields.has(field)) return false;
  const { before, after } = await python.bothSides(async (program, side) => {
    const declarations = merged[side].fields.get(field) ?? [];
    return declarations.some(({ call }) => !call) || !(await selectionDeclarers(program, declarations));
  });
  return before || after;
}
