import { isDeepStrictEqual } from "node:util";
import type { BeforeAfter } from "../../../diff/diff.ts";
import { is, type Token } from "../../../parsers/python/tokens.ts";
import type { Program } from "../../../python/program.ts";
import type { FieldType, Removal } from "../../../removal.ts";
import type { DeclaredField, MergedModel } from "../merged-model.ts";
import { selectionValues } from "./selection-values.ts";

export interface ComparisonContext {
  programs: BeforeAfter<Program>;
  /** The changed module and its dependencies are certain to be installed. */
  installed: string[];
  /** Lists every module that was read. */
  modules: string[];
}

/** Finds what a model loses. That includes what is now declared only by modules that may not be installed. */
export async function findRemovals(
  context: ComparisonContext,
  model: string,
  { before, after }: BeforeAfter<MergedModel>,
): Promise<Removal[]> {
  const { installed, modules } = context;
  const isLost = (had: string[], has: string[]): boolean =>
    had.some((module) => !has.includes(module)) && !has.some((module) => installed.includes(module));
  if (isLost(before.definedBy, after.definedBy) && !installed.some((module) => after.modules.has(module)))
    return [{ kind: "model", model, modules, keptBy: [...after.modules] }];

  const parents = [...after.parents];
  const removals: Removal[] = [...before.parents]
    .filter((parent) => !after.parents.has(parent))
    .map((parent) => ({ kind: "parent", model, parent, modules, parents, keptFields: [...after.fields.keys()] }));
  for (const [field, old] of before.fields) {
    const current = after.fields.get(field) ?? [];
    if (isLost(modulesOf(old), modulesOf(current))) {
      removals.push({ kind: "field", model, field, modules, keptBy: modulesOf(current), parents });
      continue;
    }
    const [from, to] = [old, current].map((all) => typeOf(all.filter(({ module }) => installed.includes(module))));
    if (from && to && !isDeepStrictEqual(from, to)) removals.push({ kind: "type", model, field, modules, to });

    const had = await selectionDeclarers(context.programs.before, old);
    const has = to && to.type !== "selection" ? undefined : await selectionDeclarers(context.programs.after, current);
    for (const [value, declarers] of had ?? []) {
      const keptBy = has?.get(value) ?? [];
      if (has && isLost(declarers, keptBy)) removals.push({ kind: "selection", model, field, value, modules, keptBy });
    }
  }
  return removals;
}

function modulesOf(declarations: DeclaredField[]): string[] {
  return [...new Set(declarations.map(({ module }) => module))];
}

function typeOf(declarations: DeclaredField[]): FieldType | undefined {
  const type = declarations.at(-1)?.call?.type;
  const argument = (name: string): Token | undefined =>
    declarations
      .findLast(({ call }) => call?.type === type && call?.arguments.has(name))
      ?.call?.arguments.get(name)?.[0];
  const [translate, size] = [argument("translate"), argument("size")];
  const isTranslated = translate !== undefined && !is(translate, "False", "None");
  const relation = (type === "Many2many" && (argument("relation") ?? argument("comodel_name"))?.text) || null;
  return type
    ? { type: type.toLowerCase(), translate: isTranslated, size: Number(size?.text) || null, relation }
    : undefined;
}

/** Maps each selection value to the modules that declare it. Returns undefined if code builds some values. */
export async function selectionDeclarers(
  program: Program,
  declarations: DeclaredField[],
): Promise<Map<string, string[]> | undefined> {
  const declarers = new Map<string, string[]>();
  for (const { module, member, call } of declarations) {
    if (call?.type !== "Selection") continue;
    for (const tokens of [call.arguments.get("selection"), call.arguments.get("selection_add")]) {
      const values = tokens ? await selectionValues(program, tokens, member) : [];
      if (!values) return undefined;
      for (const value of values) declarers.set(value, [...(declarers.get(value) ?? []), module]);
    }
  }
  return declarers;
}
