import { SourceError } from "./source.ts";
import { is, splitAt, type Token } from "./tokens.ts";

export type Literal = string | number | boolean | null | Literal[] | { [key: string]: Literal };

const CONSTANTS = new Map<string, Literal>([
  ["True", true],
  ["False", false],
  ["None", null],
]);

/** Reads what `ast.literal_eval` reads. Tuples and sets become arrays. */
export function readLiteral(tokens: Token[], line = 1): Literal {
  const [first, second] = tokens;
  if (!first) throw new SourceError(line, "a value is missing");
  if (tokens.length === 2 && is(first, "-", "+") && second?.kind === "number") return Number(first.text + second.text);
  if (tokens.length === 2 && is(first, "set") && is(second, "(") && second?.items.length === 0) return [];
  if (second) throw new SourceError(second.line, "expected a comma or a plain value");
  if (first.kind === "string") return first.text;
  if (first.kind === "number") return Number(first.text.replaceAll("_", ""));
  if (first.kind === "group") return readCollection(first);
  const constant = first.kind === "name" ? CONSTANTS.get(first.text) : undefined;
  if (constant === undefined) throw new SourceError(first.line, "expected a plain value such as a string or a list");
  return constant;
}

function readCollection({ text: bracket, items, line }: Token): Literal {
  const elements = splitAt(items, ",");
  if (bracket === "(" && elements.length === 1 && !is(items.at(-1), ",")) return readLiteral(items);
  if (bracket === "{" && (items.length === 0 || items.some((item) => is(item, ":")))) {
    return Object.fromEntries(elements.map((element) => readEntry(element, line)));
  }
  return elements.map((element) => readLiteral(element, line));
}

function readEntry(tokens: Token[], dictionaryLine: number): [string, Literal] {
  const line = tokens[0]?.line ?? dictionaryLine;
  const [key = [], value = [], extra] = splitAt(tokens, ":");
  if (extra) throw new SourceError(line, "a comma is missing after this entry");
  return [String(readLiteral(key, line)), readLiteral(value, line)];
}
