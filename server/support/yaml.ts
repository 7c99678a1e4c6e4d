import { type Document, isNode, LineCounter, parseAllDocuments } from "yaml";
import type * as z from "zod";
import { type BranchyardError, InvalidFileError, messageOf } from "./errors.ts";

/**
 * Parses every non-empty document of a YAML file. Scalars stay text, so that `17.0` keeps its zero, and the last of two
 * equal keys wins, as in PyYAML.
 */
export function parseYaml<T>(text: string, path: string, schema: z.ZodType<T>): T[] {
  const lineCounter = new LineCounter();
  const invalid = (offset: number, cause: string): BranchyardError =>
    new InvalidFileError(`${path}:${lineCounter.linePos(offset).line}: ${cause}. Correct that line.`);
  // Pretty errors quote the file, which may hold a secret.
  const options = { schema: "failsafe", merge: true, uniqueKeys: false, prettyErrors: false, lineCounter };
  return parseAllDocuments(text, { ...options, logLevel: "error" }).flatMap((document) => {
    const [error] = document.errors;
    if (error) throw invalid(error.pos[0], error.message);
    let value: unknown;
    try {
      value = document.toJS();
    } catch (cause) {
      throw invalid(document.range[0], messageOf(cause));
    }
    if (!value) return [];
    const result = schema.safeParse(value);
    if (result.success) return [result.data];
    const { path: keys = [], message } = result.error.issues[0] ?? {};
    throw invalid(offsetOf(document, keys), [keys.join("."), message].filter(Boolean).join(": "));
  });
}

function offsetOf(document: Document, keys: PropertyKey[]): number {
  const node = document.getIn(keys, true);
  if (isNode(node) && node.range) return node.range[0];
  return keys.length > 0 ? offsetOf(document, keys.slice(0, -1)) : 0;
}
