import { pairUp } from "../../../support/collections.ts";
import { withDependencies, withDependents } from "../../diff/dependencies.ts";
import type { Revision } from "../../diff/revision.ts";
import type { Finding } from "../../plan.ts";
import type { Removal } from "../../removal.ts";
import { REMOVING_SQL } from "../data/sql.ts";
import { compareOutlines, valuesOf } from "./compare-outlines.ts";
import { type Fact, MODEL } from "./fact.ts";
import { Models } from "./models.ts";
import { type Outline, outlineOf } from "./outline.ts";
import type { PythonDiff, Sides } from "./python-diff.ts";

const GIVES_FIELDS = new RegExp(`^(${MODEL}$|field |base class |\`_inherit\`)`);
const FIELD = /^field `(.*)`$/;
/** What shapes tables or runs in an upgrade, in ways that an outline does not show. */
const NOT_OUTLINED =
  /^(generated fields|code outside a class|`_(table|inherits|abstract|register)`)|, which .* calls,$/;
const SCHEMA_METHOD = /^`\w+\(\)`$/;

/** What a module's changed facts take out of its models. It reads no more when facts were only added. */
export async function removedDeclarations(
  python: PythonDiff,
  module: string,
  facts: Sides<Fact[]>,
): Promise<Pick<Finding, "removes" | "unseen">> {
  const spell = (side: Fact[]): string => side.map(({ value }) => value).join("\n");
  const changed = pairUp(facts.before, facts.after, ({ model, subject }) => `${model} ${subject}`).filter(
    ([old, current]) => spell(old) !== spell(current),
  );
  const older = changed.flatMap(([old]) => old);
  let unseen =
    older.some(({ subject }) => NOT_OUTLINED.test(subject)) ||
    changed.some(([, current]) => current.some(runsRemovingSql));
  const edited = older.filter(({ subject }) => GIVES_FIELDS.test(subject));
  if (edited.length === 0) return { unseen };

  const { programs } = python;
  const related = await python.bothSides(({ revision }) => relatedModules(python, revision, module));
  const models = await python.bothSides(async (program, side) => new Models(program, async () => related[side]));
  const installed = await withDependencies(programs.after.revision, module);
  const comparing = { programs, installed, modules: [...new Set([...related.before, ...related.after])] };
  const removes: Removal[] = [];
  const names = new Set(edited.flatMap(({ model }) => model ?? []));
  for (const model of names) {
    for (const heir of await models.before.heirsOf(model)) names.add(heir);
    const outlines = await python.bothSides((_, side) => outlineOf(models[side], model));
    const found = await compareOutlines(comparing, model, outlines);
    for (const removal of found) {
      const isForeign = removal.kind === "field" && outlines.before.definedBy.length === 0;
      removes.push(isForeign ? { ...removal, alsoIn: await models.after.declaring(removal.field) } : removal);
    }
    const fields = edited.flatMap((fact) => (fact.model === model && FIELD.exec(fact.subject)?.[1]) || []);
    // A mixin may have heirs in other repositories.
    unseen ||= found.length > 0 && (await models.before.classesOf(model)).some(({ isAbstract }) => isAbstract);
    for (const field of fields) unseen ||= await isBuiltByCode(python, outlines, field);
  }
  return { removes, unseen };
}

function runsRemovingSql({ subject, supports }: Fact): boolean {
  return SCHEMA_METHOD.test(subject) && supports.some(({ code }) => REMOVING_SQL.test(code()));
}

/** Those that may extend the module's models or take over what it drops, each after its dependencies. */
async function relatedModules(python: PythonDiff, revision: Revision, module: string): Promise<string[]> {
  const { before } = python.programs;
  const added = [...revision.modules.keys()].filter((name) => !before.revision.modules.has(name));
  const seeds = [...(await withDependents(revision, [module])), ...python.modules.map((each) => each.module), ...added];
  const related = new Set((await Promise.all(seeds.map((name) => withDependencies(revision, name)))).flat());
  const depths = await Promise.all(
    [...related].map(async (name) => ({ name, depth: (await withDependencies(revision, name)).length })),
  );
  return depths.sort((left, right) => left.depth - right.depth).map(({ name }) => name);
}

async function isBuiltByCode(python: PythonDiff, outlines: Sides<Outline>, field: string): Promise<boolean> {
  if (!outlines.after.fields.has(field)) return false;
  const { before, after } = await python.bothSides(async (program, side) => {
    const declarations = outlines[side].fields.get(field) ?? [];
    return declarations.some(({ call }) => !call) || !(await valuesOf(program, declarations));
  });
  return before || after;
}
