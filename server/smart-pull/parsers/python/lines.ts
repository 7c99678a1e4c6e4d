import { lineAt, SourceError } from "../source.ts";
import { Statement } from "./statement.ts";
import { readString } from "./strings.ts";
import { CLOSING } from "./tokens.ts";

/** A logical line has several statements when it is written as `if a: b; c`. */
export interface Line {
  indent: string;
  statements: Statement[];
}

const MAX_NESTING = 200;
const LEADING = /(?:[ \t\f]*(?:#[^\n]*)?(?:\n|$))*([ \t\f]*)/y;
const SIGNIFICANT = /[\n;"'()[\]{}]|:=?|#[^\n]*|\\\n|\blambda\b|$/g;
const COMPOUND = /^(?:async|class|def|elif|else|except|finally|for|if|try|while|with)\b/;
const REST_IS_BLANK = /[ \t\f]*(?:#|\n|$)/y;

/** Cuts source into logical lines. It looks only at strings, brackets and separators, so it is quick. */
export function splitLines(source: string): Line[] {
  const lines: Line[] = [];
  const position = { offset: 0, line: 1 };
  for (let at = 0; at < source.length; ) {
    LEADING.lastIndex = at;
    const indent = LEADING.exec(source)?.[1] ?? "";
    const statements: Statement[] = [];
    at = LEADING.lastIndex;
    for (let separator = ";"; separator === ";" || separator === ":"; ) {
      const end = endOfStatement(source, at);
      const text = source.slice(at, end).trim();
      separator = source.charAt(end);
      if (text) statements.push(new Statement(text, advance(position, source, at), separator === ":"));
      at = separator === "#" ? end : end + 1;
    }
    if (statements.length > 0) lines.push({ indent, statements });
  }
  return lines;
}

function advance(position: { offset: number; line: number }, source: string, offset: number): number {
  for (; position.offset < offset; position.offset++) if (source.charCodeAt(position.offset) === 10) position.line++;
  return position.line;
}

function endOfStatement(source: string, start: number): number {
  const open: number[] = [];
  let openLambdas = 0;
  const fail = (offset: number, cause: string): SourceError => new SourceError(lineAt(source, offset), cause);
  for (let from = start; ; ) {
    SIGNIFICANT.lastIndex = from;
    const { 0: mark, index: at } = SIGNIFICANT.exec(source) as RegExpExecArray;
    const opener = open.at(-1);
    from = at + mark.length;
    if (mark === '"' || mark === "'") {
      const literal = readString(source, at);
      if (!literal) throw fail(at, "this string is never closed");
      from = literal.end;
    } else if (mark === "(" || mark === "[" || mark === "{") {
      if (open.push(at) > MAX_NESTING) throw fail(at, "too many nested brackets");
    } else if (mark === ")" || mark === "]" || mark === "}") {
      if (opener === undefined) throw fail(at, `\`${mark}\` closes nothing`);
      if (CLOSING[source.charAt(opener)] !== mark) throw fail(opener, `\`${source[opener]}\` is closed by \`${mark}\``);
      open.pop();
    } else if (opener !== undefined) {
      if (mark === "") throw fail(opener, `\`${source[opener]}\` is never closed`);
    } else if (mark === "lambda") {
      openLambdas++;
    } else if (mark === ":") {
      if (openLambdas-- <= 0 && opensBlock(source, start, at)) return at;
    } else if (mark !== ":=" && mark !== "\\\n") {
      return at;
    }
  }
}

/** Tells the colon of a block from that of an annotation. */
function opensBlock(source: string, start: number, colon: number): boolean {
  const header = source.slice(start, colon).trim();
  REST_IS_BLANK.lastIndex = colon + 1;
  return COMPOUND.test(header) || /^case\b\s*[^\s.]/.test(header) || REST_IS_BLANK.test(source);
}
