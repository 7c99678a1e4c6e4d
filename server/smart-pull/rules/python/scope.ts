import type { Statement } from "../../python/statement.ts";
import { flatten, is, type Token } from "../../python/tokens.ts";
import type { PythonClass, PythonFile } from "./file.ts";
import type { Import } from "./imports.ts";
import type { Program } from "./program.ts";
import { type Resolution, resolveAbsolute, resolveName } from "./resolve.ts";

/** Where a piece of code stands, which decides what its names mean. */
export interface Scope {
  file: PythonFile;
  owner?: PythonClass;
  /** Present inside a function: its own imports, and the models that it names. */
  local?: { imports: Import[]; models: string[] };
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

export function dottedNameAt(tokens: Token[], start: number): string[] {
  const path: string[] = [];
  for (let at = start; tokens[at]?.kind === "name"; at += 2) {
    path.push(tokens[at]?.text ?? "");
    if (!is(tokens[at + 1], ".")) break;
  }
  return path;
}
