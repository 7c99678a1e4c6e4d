import { type Statement, sameCode } from "../../../repository/python/statement.ts";
import type { PythonFile } from "./file.ts";
import { isFunction, type PythonClass } from "./python-class.ts";
import { mayBuildSql } from "./query-facts.ts";

/** The names whose definitions differ between two versions of a file. */
export interface ChangedNames {
  /** Worth looking for in the module's other files. */
  names: string[];
  /** Whether the models of another module could rest on one of them. */
  shared: boolean;
}

type Bindings = Map<string, Statement[]>;

export function changedNames(before: PythonFile | undefined, after: PythonFile | undefined): ChangedNames {
  const classes = [...(before?.classes ?? []), ...(after?.classes ?? [])];
  const isFramework = (name: string): boolean => classes.some((owner) => owner.name === name && !owner.isPlain);
  const globals = differing(before?.bindings, after?.bindings).filter((name) => !isFramework(name));
  const [oldImports, imports] = [importsOf(before), importsOf(after)];
  const rebound = [...oldImports].flatMap(([key, alias]) => (imports.has(key) ? [] : alias));

  const members = [...new Set(classes.filter(({ isModel }) => isModel).map(({ name }) => name))].flatMap((name) => {
    const [old, current] = [membersOf(before, name), membersOf(after, name)];
    // A field is a fact of its own, and its name would be found all over the module.
    return differing(old, current).filter((member) => /^[_A-Z]/.test(member) || isFunction(current.get(member) ?? []));
  });
  const sharedMembers = members.filter(
    (name) => before?.text.includes(name) && (/^[A-Z]/.test(name) || mayBuildSql(name)),
  );
  const sharedGlobals = globals.filter((name) => before?.bindings.has(name));
  // A package imports its files to load them, which says nothing about any name.
  const sharedImports = before?.name.endsWith("__init__.py") ? rebound.filter((name) => /[A-Z]/.test(name)) : rebound;
  return {
    names: [...globals, ...rebound, ...members].filter((name) => !/^(_name|_inherit|_description|\*)$/.test(name)),
    shared: sharedGlobals.length + sharedImports.length + sharedMembers.length > 0,
  };
}

/**
 * The files that mention one of the names, or a name that is defined from one. It goes by text, so it finds
 * too many, never too few, and the files that it leaves out are not even parsed.
 */
export function filesReachedBy(seeds: string[], files: PythonFile[]): Set<PythonFile> {
  const reached = new Set<PythonFile>();
  const seen = new Set(seeds);
  for (let names = [...seen]; names.length > 0; ) {
    const mention = new RegExp(`(?<!\\w)(?:${names.map((name) => name.replace(/\W/g, ".")).join("|")})(?!\\w)`);
    const mentioning = files.filter(({ text }) => mention.test(text));
    for (const file of mentioning) reached.add(file);
    names = [...new Set(mentioning.flatMap((file) => namesDefinedFrom(file, mention)))].filter(
      (name) => !seen.has(name),
    );
    for (const name of names) seen.add(name);
  }
  return reached;
}

function namesDefinedFrom(file: PythonFile, mention: RegExp): string[] {
  const mentions = (statements: Statement[]): boolean =>
    statements.some((statement) => statement.walk().some(({ text }) => mention.test(text)));
  const models = file.classes.filter(({ isModel }) => isModel);
  const definitions = [
    ...[...file.bindings].filter(([name]) => !models.some((owner) => owner.name === name)),
    ...models.flatMap(sharedAttributes),
  ];
  return [
    ...definitions.flatMap(([name, statements]) => (mentions(statements) ? name : [])),
    ...file.addonImports.flatMap(({ alias, target }) =>
      alias !== "*" && mention.test(target.at(-1) ?? "") ? alias : [],
    ),
  ];
}

function sharedAttributes({ members }: PythonClass): [string, Statement[]][] {
  return [...members].filter(([name]) => /^_?[A-Z]/.test(name));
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

/** Each import from an addon, keyed by all that it says, with the name that it binds. */
function importsOf(file: PythonFile | undefined): Map<string, string> {
  return new Map(file?.addonImports.map(({ alias, target }) => [`${alias} ${target}`, alias]));
}
