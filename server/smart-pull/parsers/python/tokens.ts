import { SourceError } from "../source.ts";
import { decodeEscapes, readString, type StringLiteral } from "./strings.ts";

export interface Token {
  /** A group is a pair of brackets. A format is an f-string, whose items are its texts and fields. */
  kind: "name" | "keyword" | "number" | "string" | "operator" | "group" | "format";
  /** Holds a string's value, a format's last text, a group's opening bracket, or else the source. */
  text: string;
  items: Token[];
  line: number;
}

export const CLOSING: Record<string, string> = { "(": ")", "[": "]", "{": "}" };

const KEYWORDS = new Set(
  `and as assert async await break class continue def del elif else except finally for from global if import in is
  lambda nonlocal not or pass raise return try while with yield`.split(/\s+/),
);
const LAYOUT = /[ \t\f]+|\\?\n|#[^\n]*/;
const QUOTE = /[bfrtuBFRTU]{0,2}["']/;
const WORD = /(?!\d)[\w\xaa-\u1fff\u203f-\uffff]+/;
const NUMBER = /0[xobXOB][\dA-Fa-f_]+|(?:\d[\d_]*\.?[\d_]*|\.\d[\d_]*)(?:[eE][-+]?\d[\d_]*)?[jJ]?/;
const OPERATOR = /\.\.\.|->|(?:\*\*|\/\/|<<|>>|[-+*/%&|^@<>=!:])=?|[\s\S]/;
const LEXEME = new RegExp([LAYOUT, QUOTE, WORD, NUMBER, OPERATOR].map(({ source }) => `(${source})`).join("|"), "y");

/** Returns tokens nested by their brackets, without comments and white space. Adjacent strings are joined. */
export function tokenize(source: string, firstLine = 1): Token[] {
  const root: Token[] = [];
  const open: Token[] = [];
  let line = firstLine;
  for (let at = 0; at < source.length; ) {
    LEXEME.lastIndex = at;
    const [text, layout, quote, word, number] = LEXEME.exec(source) as RegExpExecArray;
    const items = open.at(-1)?.items ?? root;
    at += text.length;
    if (layout) {
      if (layout.endsWith("\n")) line++;
    } else if (quote) {
      const literal = readString(source, at - 1);
      if (!literal) throw new SourceError(line, "this string is never closed");
      appendString(items, literal, line);
      line += source.slice(at, literal.end).split("\n").length - 1;
      at = literal.end;
    } else if (word) {
      items.push({ kind: KEYWORDS.has(word) ? "keyword" : "name", text, items: [], line });
    } else if (text in CLOSING) {
      const group: Token = { kind: "group", text, items: [], line };
      items.push(group);
      open.push(group);
    } else if (text === CLOSING[open.at(-1)?.text ?? ""]) {
      open.pop();
    } else {
      items.push({ kind: number ? "number" : "operator", text, items: [], line });
    }
  }
  return root;
}

function appendString(tokens: Token[], { parts, raw }: StringLiteral, line: number): void {
  let token = tokens.at(-1);
  if (token?.kind !== "string" && token?.kind !== "format") {
    token = { kind: "string", text: "", items: [], line };
    tokens.push(token);
  }
  for (const { kind, source } of parts) {
    if (kind === "text") {
      token.text += raw ? source : decodeEscapes(source);
    } else {
      token.kind = "format";
      token.items.push({ kind: "string", text: token.text, items: [], line });
      token.items.push({ kind: "group", text: "{", items: tokenize(source, line), line });
      token.text = "";
    }
  }
}

/** Tests for an operator, keyword, name or bracket. A string with the same text does not match. */
export function is(token: Token | undefined, ...texts: string[]): boolean {
  return token !== undefined && token.kind !== "string" && token.kind !== "format" && texts.includes(token.text);
}

/** A bracket or `*` after the end of an operand continues the expression instead of starting one. */
export function endsOperand(token: Token | undefined): boolean {
  return token !== undefined && token.kind !== "keyword" && (token.kind !== "operator" || token.text === "...");
}

/** Splits at an operator, except inside a lambda's parameters. A trailing separator adds no part. */
export function splitAt(tokens: Token[], separator: string): Token[][] {
  const parts: Token[][] = [[]];
  let openLambdas = 0;
  for (const token of tokens) {
    if (openLambdas === 0 && is(token, separator)) parts.push([]);
    else parts.at(-1)?.push(token);
    if (is(token, "lambda")) openLambdas++;
    else if (openLambdas > 0 && is(token, ":")) openLambdas--;
  }
  return parts.at(-1)?.length ? parts : parts.slice(0, -1);
}

/** Returns every token at any depth. */
export function flatten(tokens: Token[]): Token[] {
  return tokens.flatMap((token) => (token.items.length > 0 ? [token, ...flatten(token.items)] : token));
}

/** Reads a name such as `fields.Char` into its parts. */
export function dottedNameAt(tokens: Token[], start: number): string[] {
  const path: string[] = [];
  for (let at = start; tokens[at]?.kind === "name"; at += 2) {
    path.push(tokens[at]?.text ?? "");
    if (!is(tokens[at + 1], ".")) break;
  }
  return path;
}
