import { lineAt, SourceError } from "../source.ts";
import { readString } from "./strings.ts";
import { is, splitAt, type Token } from "./tokens.ts";

export type Literal = string | number | boolean | null | Literal[] | { [key: string]: Literal };

const CONSTANTS = new Map<string, Literal>([
  ["True", true],
  ["False", false],
  ["None", null],
]);
const BAD_ESCAPE = /^\\(?:x(?![\da-fA-F]{2})|u(?![\da-fA-F]{4})|U(?![\da-fA-F]{8})|N(?!\{[^}]+\}))/;

/** Reads a value as `ast.literal_eval` does. Tuples and sets become arrays. */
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

/** Throws on mistakes that `ast.literal_eval` refuses but tokens do not show, such as a broken escape. */
export function checkLiteralSource(source: string): void {
  const lexeme = /#.*|(?<![\w.])0\d*[1-9]\d*(?![\w.])|(?:\b[a-zA-Z]{1,2})?["']|;|\n[ \t]+$/g;
  for (let match = lexeme.exec(source); match; match = lexeme.exec(source)) {
    const { 0: text, index } = match;
    const fail = (cause: string, nextStep: string): never => {
      throw new SourceError(lineAt(source, index + text.length), cause, nextStep);
    };
    if (text.startsWith("#")) continue;
    if (text === ";") fail("`;` cannot follow a value", "Remove it.");
    if (text.startsWith("\n"))
      fail("the last line holds only white space, which Python takes for an indent", "Remove it.");
    if (text.startsWith("0")) fail(`the number ${text} starts with a zero`, "Remove the zero, or put it in quotes.");

    const prefix = text.slice(0, -1).toLowerCase();
    const literal = readString(source, lexeme.lastIndex - 1);
    if (!literal) return;
    const body = source.slice(lexeme.lastIndex, literal.end);
    lexeme.lastIndex = literal.end;
    if (/[ft]/.test(prefix)) fail("an f-string is not a plain value", "Remove its prefix.");
    if (prefix.includes("b") && /[^\p{ASCII}]/u.test(body)) fail("bytes can hold only ASCII", "Remove the `b` prefix.");
    if (/[rb]/.test(prefix)) continue;
    const wrong = [...body.matchAll(/\\./gs)].find((each) => BAD_ESCAPE.test(body.slice(each.index)));
    if (wrong) fail(`this string holds the broken escape \`${wrong[0]}\``, "Double the backslash.");
  }
}
