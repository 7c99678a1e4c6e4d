import { type Statement, sameCode } from "../../../parsers/python/statement.ts";
import { isFieldDeclaration, type PythonFile } from "../../../python/file.ts";
import type { Import } from "../../../python/imports.ts";
import { mayBuildSql } from "../sql-methods.ts";
import type { ChangedPythonFile } from "./python-diff.ts";

/** Lists the names whose definitions differ between two versions of a file. */
export interface ChangedNames {
  module: string;
  /** Other code may refer to these names. */
  names: string[];
  /** These are members of models, including fields. */
  members: string[];
  /** Another module could import one of the names. */
  importable: boolean;
  /** An `init()` in another module could call one of the names. */
  callable: boolean;
}

type Bindings = Map<string, Statement[]>;

/** Every model has these, so looking for their names would find every file. */
const COMMON_MEMBERS = /^(_name|_inherit|_description|_order|init|create|write|unlink|copy|read|search|browse)$/;

export function changedNames({ module, before, after }: ChangedPythonFile): ChangedNames {
  const classes = [...(before?.classes ?? []), ...(after?.classes ?? [])];
  const isFramework = (name: string): boolean => classes.some((owner) => owner.name === name && !owner.isPlain);
  const globals = differing(before?.bindings, after?.bindings).filter((name) => !isFramework(name));
  const imports = changedImports(before?.imports ?? [], after?.imports ?? []);
  const members = [...new Set(classes.filter(({ isModel }) => isModel).map(({ name }) => name))].flatMap((model) => {
    const [old, current] = [membersOf(before, model), membersOf(after, model)];
    return differing(old, current).map((name) => ({
      name,
      existed: old.has(name),
      isReferable: mayBeReferenced(name, current.get(name) ?? old.get(name) ?? []),
    }));
  });
  const oldMembers = members.filter(({ existed, isReferable }) => existed && isReferable).map(({ name }) => name);
  // An `__init__.py` imports its files only to load them, which does not count as a re-export.
  const reexports = ({ alias, loads }: Import): boolean =>
    loads[1] === "addons" && (!before?.name.endsWith("__init__.py") || /^[A-Z*]/.test(alias));
  return {
    module,
    names: [
      ...globals,
      ...(after ? imports : []).map(({ alias }) => alias),
      ...members.flatMap(({ name, isReferable }) => (isReferable ? name : [])),
    ],
    members: members.map(({ name }) => name),
    importable:
      globals.some((name) => before?.bindings.has(name)) ||
      imports.some(reexports) ||
      oldMembers.some((name) => /^_?[A-Z]/.test(name)),
    callable: oldMembers.some(mayBuildSql),
  };
}

/** No code depends on a field's declaration, and a name like `state` would be found all over a module. */
export function mayBeReferenced(member: string, statements: Statement[]): boolean {
  return !COMMON_MEMBERS.test(member) && !isFieldDeclaration(statements);
}

/** Finds the imports that were removed or now mean something else. Of new ones, only a star affects old code. */
function changedImports(before: Import[], after: Import[]): Import[] {
  const missingFrom = (imports: Import[], others: Import[]): Import[] =>
    imports.filter(
      ({ alias, target }) => !others.some((other) => other.alias === alias && other.target.join() === target.join()),
    );
  const shadows = ({ alias }: Import): boolean => alias === "*" || before.some((other) => other.alias === alias);
  return [...missingFrom(before, after), ...missingFrom(after, before).filter(shadows)];
}

function differing(before: Bindings = new Map(), after: Bindings = new Map()): string[] {
  const names = new Set([...before.keys(), ...after.keys()]);
  return [...names].filter((name) => !sameCode(before.get(name) ?? [], after.get(name) ?? []));
}

function membersOf(file: PythonFile | undefined, className: string): Bindings {
  const members: Bindings = new Map();
  for (const owner of file?.classes.filter(({ name }) => name === className) ?? []) {
    for (const [name, statements] of owner.members) members.set(name, [...(members.get(name) ?? []), ...statements]);
  }
  return members;
}
