import { memo } from "../../../support/collections.ts";
import type { Statement } from "../../parsers/python/statement.ts";
import { dottedNameAt } from "../../parsers/python/tokens.ts";
import { assignedValue } from "../../python/bindings.ts";
import { isFunction, type PythonClass } from "../../python/file.ts";
import type { Models } from "../../python/models.ts";
import { type Definition, resolveName } from "../../python/resolve.ts";
import { type FieldCall, readFieldCall } from "./fields.ts";

export interface DeclaredField {
  module: string;
  member: Definition;
  /** The call is absent when a helper makes the field, or the member is not a field at all. */
  call: FieldCall | undefined;
}

/** Describes a model as all the repository's classes build it together, with everything that it inherits. */
export interface MergedModel {
  /** Each of these modules has a class that contributes to the model. */
  modules: Set<string>;
  definedBy: string[];
  /** Lists the inherited models that the repository does not define. */
  parents: Set<string>;
  /** A later declaration overrides an earlier one. */
  fields: Map<string, DeclaredField[]>;
}

export async function mergeModel(models: Models, model: string): Promise<MergedModel> {
  const merged: MergedModel = { modules: new Set(), definedBy: [], parents: new Set(), fields: new Map() };
  const seen = new Set<string | PythonClass>();

  const addClass = async (owner: PythonClass, module: string): Promise<void> => {
    if (seen.has(owner)) return;
    seen.add(owner);
    for (const base of await plainBasesOf(models, owner)) await addClass(base, module);
    for (const [name, statements] of owner.members) {
      if (isFunction(statements)) continue;
      const member = { file: owner.file, owner, name, statements };
      const value = assignedValue(statements.at(-1) as Statement);
      const call = value && (await readFieldCall(models.program, value, member));
      if (call || !/^[_A-Z]/.test(name))
        memo(merged.fields, name, (): DeclaredField[] => []).push({ module, member, call });
    }
  };
  const addModel = async (name: string): Promise<void> => {
    if (seen.has(name)) return;
    seen.add(name);
    let isDefined = false;
    for (const owner of await models.classesOf(name)) {
      const { parents, defines } = await models.identify(owner);
      const { module } = owner.file;
      for (const parent of parents.toReversed()) await addModel(parent);
      await addClass(owner, module);
      merged.modules.add(module);
      isDefined ||= defines;
      if (defines && name === model) merged.definedBy.push(module);
    }
    if (!isDefined && name !== model) merged.parents.add(name);
  };
  await addModel(model);
  return merged;
}

async function plainBasesOf({ program }: Models, { file, bases }: PythonClass): Promise<PythonClass[]> {
  const resolved = await Promise.all(bases.map((base) => resolveName(program, file, dottedNameAt(base, 0))));
  return resolved
    .flatMap(({ definitions }) => definitions)
    .flatMap(({ file, name }) => file.classes.filter((owner) => owner.name === name && owner.isPlain))
    .reverse();
}
