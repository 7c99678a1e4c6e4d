import type { Statement } from "../parsers/python/statement.ts";
import { flatten } from "../parsers/python/tokens.ts";
import type { PythonClass, PythonFile } from "./file.ts";
import type { Import } from "./imports.ts";
import type { Program } from "./program.ts";

/** Holds the statements that give a name its value. `owner` is the class that they are in. */
export interface Definition {
  file: PythonFile;
  owner?: PythonClass;
  name: string;
  statements: Statement[];
}

/** Says where a piece of code is, which decides what its names mean. */
export interface Scope {
  file: PythonFile;
  owner?: PythonClass;
  /** Inside a function, this holds the function's own imports and the models that it names. */
  local?: { imports: Import[]; models: string[] };
}

export interface Resolution {
  /** A name from outside the repository has no definition. An import that is altered afterwards has several. */
  definitions: Definition[];
  /** Holds the attributes after the defined name, or the whole dotted path of a name from outside. */
  rest: string[];
  /** Lists the imports that were followed. */
  imports: { file: PythonFile; binding: Import }[];
}

/** Follows a dotted name, as a file sees it, through imports to where it is defined. */
export async function resolveName(
  program: Program,
  file: PythonFile,
  path: string[],
  visited = new Set<string>(),
): Promise<Resolution> {
  const [name = "", ...rest] = path;
  const unresolved: Resolution = { definitions: [], rest: path, imports: [] };
  if (visited.size === visited.add(`${file.path} ${name}`).size) return unresolved;

  const statements = file.bindings.get(name);
  const binding = file.imports.find(({ alias }) => alias === name);
  if (binding) {
    const imported = await resolveAbsolute(program, [...binding.target, ...rest], visited);
    const alterations = statements ? [{ file, name, statements }] : [];
    const imports = [{ file, binding }, ...imported.imports];
    return { rest: imported.rest, imports, definitions: [...imported.definitions, ...alterations] };
  }
  if (statements) {
    const owner = file.classes.find((candidate) => candidate.name === name);
    const [attribute = "", ...beyond] = rest;
    const member = owner?.members.get(attribute);
    // `Class.member` depends on that member alone, and not on the rest of the class.
    if (member && (statements.length === 1 || owner?.isModel)) {
      return { definitions: [{ file, owner, name: attribute, statements: member }], rest: beyond, imports: [] };
    }
    return { definitions: [{ file, name, statements }], rest, imports: [] };
  }
  for (const star of file.imports.filter(({ alias }) => alias === "*").reverse()) {
    const source = await program.fileAt(star.target);
    const found = source && (await resolveName(program, source, path, visited));
    if (found?.definitions.length) return { ...found, imports: [{ file, binding: star }, ...found.imports] };
  }
  return unresolved;
}

async function resolveAbsolute(program: Program, path: string[], visited?: Set<string>): Promise<Resolution> {
  for (let length = path.length; length > 2; length--) {
    const file = await program.fileAt(path.slice(0, length));
    if (!file) continue;
    if (length < path.length) return resolveName(program, file, path.slice(length), visited);
    return { definitions: [{ file, name: file.name, statements: file.statements }], rest: [], imports: [] };
  }
  return { definitions: [], rest: path, imports: [] };
}

export async function resolveInScope(program: Program, path: string[], scope: Scope): Promise<Resolution> {
  const { file, owner, local } = scope;
  const [name = "", ...rest] = path;
  const imported = local?.imports.find(({ alias }) => alias === name);
  if (imported) return resolveAbsolute(program, [...imported.target, ...rest]);
  const statements = local ? undefined : owner?.members.get(name);
  const global = await resolveName(program, file, path);
  if (!statements) return global;
  // In a class, `STATES = STATES + [...]` reads the global `STATES`, so both definitions count.
  return { ...global, rest, definitions: [{ file, owner, name, statements }, ...global.definitions] };
}

export function enterFunction(definition: Statement, scope: Scope): Scope {
  const statements = definition.walk();
  const models = flatten(statements.flatMap(({ tokens }) => tokens))
    .filter(({ kind, text }) => kind === "string" && /^\w+(\.\w+)+$/.test(text))
    .map(({ text }) => text);
  return { ...scope, local: scope.local ?? { imports: scope.file.importsIn(statements), models } };
}
