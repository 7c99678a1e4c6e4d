import { posix } from "node:path";
import type { Tree } from "../../support/tree.ts";
import { parseStatements } from "../parsers/python/blocks.ts";
import { checkLiteralSource, type Literal, readLiteral } from "../parsers/python/literal.ts";
import { decodeData, SourceError } from "../parsers/source.ts";
import { readFile } from "./files.ts";
import type { Module } from "./modules.ts";

export interface Manifest {
  version: string | undefined;
  installable: boolean;
  depends: string[];
  /** The paths of data and demo files are relative to the module. */
  data: string[];
  demo: string[];
  /** Holds every key as it was written. */
  values: Record<string, Literal>;
}

/** Throws an InvalidFileError, with the line, when Odoo could not read the manifest either. */
export async function readManifest(tree: Tree, module: Module): Promise<Manifest> {
  try {
    return parseManifest((await readFile(tree, module.manifestPath)) ?? Buffer.alloc(0));
  } catch (error) {
    throw error instanceof SourceError ? error.inFile(module.manifestPath) : error;
  }
}

export function parseManifest(bytes: Buffer): Manifest {
  const values = readDictionary(decodeData(bytes));
  const files = (...keys: string[]): string[] => keys.flatMap((key) => stringsIn(values[key])).map(posix.normalize);
  return {
    version: values.version ? String(values.version) : undefined,
    installable: values.installable === undefined || Boolean(values.installable),
    depends: stringsIn(values.depends),
    data: files("init_xml", "update_xml", "data"),
    demo: files("demo_xml", "demo"),
    values,
  };
}

/** Returns the data and demo files, in the order in which Odoo loads them. */
export function listedFiles({ data, demo }: Manifest): string[] {
  return [...data, ...demo];
}

/** Returns the strings in a value, at any depth. */
export function stringsIn(value: Literal | undefined): string[] {
  if (typeof value === "string") return [value];
  return typeof value === "object" && value !== null ? Object.values(value).flatMap(stringsIn) : [];
}

function readDictionary(source: string): Record<string, Literal> {
  const [statement, extra] = parseStatements(source.replace(/^[ \t]+/, ""));
  if (!statement) throw new SourceError(1, "this manifest is empty", "Put its dictionary back.");
  checkLiteralSource(source);
  const value = !extra ? readLiteral(statement.tokens) : undefined;
  if (typeof value === "object" && value !== null && !Array.isArray(value)) return value;
  throw new SourceError((extra ?? statement).line, "a manifest must be one dictionary and nothing else");
}

/** Returns the Odoo version in a module's version: 19 for `19.0.1.0.0`, and undefined for `1.0`. */
export function majorVersionOf(version: string | undefined): number | undefined {
  const major = /^([89]|\d\d)\.\d+\.\d+\.\d+/.exec(version ?? "")?.[1];
  return major === undefined ? undefined : Number(major);
}
