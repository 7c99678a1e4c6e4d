import type { Statement } from "../parsers/python/statement.ts";
import { flatten } from "../parsers/python/tokens.ts";
import type { PythonClass, PythonFile } from "./file.ts";
import type { Import } from "./imports.ts";
import type { Program } from "./program.ts";

/** The statements that give a name its value. */
export interface Definition {
  file: PythonFile;
  owner?: PythonClass;
  name: string;
  statements: Statement[];
}

/** Where a piece of code stands, which decides what its names mean. */
export interface Scope {
  file: PythonFile;
  owner?: PythonClass;
  /** Present inside a function: its own imports, and the models that it names. */
  local?: { imports: Import[]; models: string[] };
}

export interface Resolution {
  /** Empty when the name comes from outside the repository. Several when an import is altered afterwards. */
  definitions: Definition[];
  /** The attributes that remain to be taken, or the whole dotted path of something from outside. */
  rest: string[];
  /** The imports that were followed on the way. */
  through: { file: PythonFile; binding: Import }[];
}

/** Follows a dotted name, as a file sees it, through imports to where it is defined. */
export async function resolveName(
  program: Program,
  file: PythonFile,
  path: string[],
  visited = new Set<string>(),
): Promise<Resolution> {
  const [name = "", ...rest] = path;
  const unresolved: Resolution = { definitions: [], rest: path, through: [] };
  if (visited.size === visited.add(`${file.path} ${name}`).size) return unresolved;

  const statements = file.bindings.get(name);
  const binding = file.imports.find(({ alias }) => alias === name);
  if (binding) {
    const imported = await resolveAbsolute(program, [...binding.target, ...rest], visited);
    const alterations = statements ? [{ file, name, statements }] : [];
    const through = [{ file, binding }, ...imported.through];
    return { rest: imported.rest, through, definitions: [...imported.definitions, ...alterations] };
  }
  if (statements) {
    const owner = file.classes.find((candidate) => candidate.name === name);
    const [attribute = "", ...beyond] = rest;
    const member = owner?.members.get(attribute);
    // `Class.member` rests on that member alone.
    if (member && (statements.length === 1 || owner?.isModel)) {
      return { definitions: [{ file, owner, name: attribute, statements: member }], rest: beyond, through: [] };
    }
    return { definitions: [{ file, name, statements }], rest, through: [] };
  }
  for (const star of file.imports.filter(({ alias }) => alias === "*").reverse()) {
    const source = await program.fileAt(star.target);
    const found = source && (await resolveName(program, source, path, visited));
    if (found?.definitions.length) return { ...found, through: [{ file, binding: star }, ...found.through] };
  }
  return unresolved;
}

async function resolveAbsolute(program: Program, path: string[], visited?: Set<string>): Promise<Resolution> {
  for (let length = path.length; length > 2; length--) {
    const file = await program.fileAt(path.slice(0, length));
    if (!file) continue;
    if (length < path.length) return resolveName(program, file, path.slice(length), visited);
    return { definitions: [{ file, name: file.name, statements: file.statements }], rest: [], through: [] };
  }
  return { definitions: [], rest: path, through: [] };
}

export async function resolveInScope(program: Program, path: string[], scope: Scope): Promise<Resolution> {
  const { file, owner, local } = scope;
  const [name = "", ...rest] = path;
  const imported = local?.imports.find(({ alias }) => alias === name);
  if (imported) return resolveAbsolute(program, [...imported.target, ...rest]);
  const statements = local ? undefined : owner?.members.get(name);
  const global = await resolveName(program, file, path);
  if (!statements) return global;
  // In a class, `STATES = STATES + [...]` reads the file's name before it has its own.
  return { ...global, rest, definitions: [{ file, owner, name, statements }, ...global.definitions] };
}

export function enterFunction(definition: Statement, scope: Scope): Scope {
  const statements = definition.walk();
  const models = flatten(statements.flatMap(({ tokens }) => tokens))
    .filter(({ kind, text }) => kind === "string" && /^\w+(\.\w+)+$/.test(text))
    .map(({ text }) => text);
  return { ...scope, local: scope.local ?? { imports: scope.file.importsIn(statements), models } };
}
