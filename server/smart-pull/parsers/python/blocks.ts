import { SourceError } from "../source.ts";
import { type Line, splitLines } from "./lines.ts";
import type { Statement } from "./statement.ts";

const MAX_DEPTH = 100;
const NEEDS_COLON = new Set("class def elif else except finally for if try while with".split(" "));
const MAY_FOLLOW = new Map([
  ["elif", ["if", "elif"]],
  ["else", ["if", "elif", "for", "while", "except"]],
  ["except", ["try", "except"]],
  ["finally", ["try", "except", "else"]],
]);

/** Parses a file into statements, nested by indentation. Throws on broken strings, brackets and blocks. */
export function parseStatements(source: string): Statement[] {
  const pending = splitLines(source).reverse();
  return readBlock(pending, "", 0);
}

function readBlock(pending: Line[], indent: string, depth: number): Statement[] {
  const block: Statement[] = [];
  for (let line = pending.at(-1); line && width(line.indent) >= width(indent); line = pending.at(-1)) {
    const [first, ...rest] = line.statements as [Statement, ...Statement[]];
    if (afterFormFeed(line.indent).length !== afterFormFeed(indent).length || width(line.indent) > width(indent)) {
      throw new SourceError(first.line, "this line's indentation matches no block");
    }
    if (!first.opensBlock && NEEDS_COLON.has(first.keyword)) throw new SourceError(first.line, "`:` is missing");
    pending.pop();
    block.push(first);
    for (const statement of rest) (first.opensBlock ? first.body : block).push(statement);
    if (!first.opensBlock || rest.length > 0) continue;

    const inner = pending.at(-1)?.indent ?? "";
    if (width(inner) <= width(indent)) throw new SourceError(first.line, "an indented block must follow");
    if (depth === MAX_DEPTH) throw new SourceError(first.line, "too many levels of indentation");
    for (const child of readBlock(pending, inner, depth + 1)) first.body.push(child);
  }
  checkClauses(block);
  return attachDecorators(block);
}

/** A form feed resets the indentation. */
function afterFormFeed(indent: string): string {
  return indent.slice(indent.lastIndexOf("\f") + 1);
}

function width(indent: string): number {
  if (!/[\t\f]/.test(indent)) return indent.length;
  return [...afterFormFeed(indent)].reduce((column, char) => column + (char === "\t" ? 8 - (column % 8) : 1), 0);
}

function checkClauses(block: Statement[]): void {
  block.forEach(({ keyword, line }, index) => {
    if (MAY_FOLLOW.get(keyword)?.includes(block[index - 1]?.keyword ?? "") === false) {
      throw new SourceError(line, `this \`${keyword}\` continues no block`);
    }
    if (keyword === "try" && !["except", "finally"].includes(block[index + 1]?.keyword ?? "")) {
      throw new SourceError(line, "this `try` has no `except` or `finally`");
    }
  });
}

function attachDecorators(block: Statement[]): Statement[] {
  const statements: Statement[] = [];
  const decorators: Statement[] = [];
  for (const statement of block) {
    if (statement.text.startsWith("@")) {
      decorators.push(statement);
      continue;
    }
    if (decorators.length > 0 && statement.name === undefined) break;
    statement.decorators.push(...decorators.splice(0));
    statements.push(statement);
  }
  if (decorators[0]) throw new SourceError(decorators[0].line, "a function or class must follow this decorator");
  return statements;
}
