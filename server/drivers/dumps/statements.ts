import { isUtf8 } from "node:buffer";
import { InvalidFileError } from "../../support/errors.ts";
import { excerpt } from "../../support/redact.ts";
import { corruptFileError } from "../archives/entry.ts";
import { DumpReader, MAX_STATEMENT_BYTES, statementTooLongError } from "./dump-reader.ts";

export interface DumpStatement {
  /** SQL, or one of psql's backslash commands. */
  text: string;
  /** The data of a COPY. It must be read before the next statement. */
  rows?: AsyncIterable<Buffer>;
}

const OPENING = /--|\/\*|(?<![\w$])[eE]'|['"();]|(?<![\w$])\$(?:[\p{L}_][\p{L}\d_]*)?\$/gu;
const COPY_IN = /^COPY\s.*\sFROM\s+stdin;$/is;
const ROUTINE = /^CREATE (OR REPLACE )?(FUNCTION|PROCEDURE)\b/;

/** Finds the semicolon that ends a statement, past quotes, comments, brackets and BEGIN ATOMIC bodies. */
class Splitter {
  text = "";
  private closing: string | undefined;
  private escapes = false;
  private depth = 0;
  private atomic = false;

  /** Adds a line. Returns what is left of it if the statement ended there. */
  add(line: string): string | undefined {
    if (!this.closing && /^\s*BEGIN ATOMIC\b/.test(line) && ROUTINE.test(this.text)) this.atomic = true;
    for (let at = this.skipQuoted(line, 0); at < line.length; ) {
      OPENING.lastIndex = at;
      const token = OPENING.exec(line)?.[0];
      if (!token || token === "--") break;
      at = OPENING.lastIndex;
      if (token === "(" || token === ")") {
        this.depth += token === "(" ? 1 : -1;
      } else if (token !== ";") {
        this.escapes = /^e'/i.test(token);
        this.closing = token === "/*" ? "*/" : this.escapes ? "'" : token;
        at = this.skipQuoted(line, at);
      } else if (this.depth <= 0 && (!this.atomic || line.startsWith("END;"))) {
        this.text += line.slice(0, at);
        return line.slice(at);
      }
    }
    this.text += line;
    return undefined;
  }

  private skipQuoted(line: string, from: number): number {
    if (!this.closing) return from;
    const end = this.escapes ? endOfEscaped(line, from) : line.indexOf(this.closing, from);
    if (end < 0) return line.length;
    const after = end + this.closing.length;
    this.closing = undefined;
    return after;
  }
}

function endOfEscaped(line: string, from: number): number {
  for (let at = from; at < line.length; at++) {
    if (line[at] === "\\" || line.startsWith("''", at)) at++;
    else if (line[at] === "'") return at;
  }
  return -1;
}

/** Yields the statements of a plain dump. It fails at the end if the dump is truncated. */
export async function* readStatements(source: AsyncIterable<Buffer>, name: string): AsyncGenerator<DumpStatement> {
  const reader = new DumpReader(source, name);
  let splitter = new Splitter();
  let awaitsEnding = false;
  try {
    for (let bytes = await reader.line(); bytes; bytes = await reader.line()) {
      let line: string | undefined = decode(bytes, name);
      while (line) {
        if (!splitter.text) {
          line = line.trimStart();
          if (line.startsWith("-- PostgreSQL database dump")) awaitsEnding = !line.includes("complete");
          if (line.startsWith("\\")) yield { text: line.trim() };
          if (/^(--|\\|$)/.test(line)) break;
        }
        line = splitter.add(line);
        const { text } = splitter;
        if (text.length > MAX_STATEMENT_BYTES) throw statementTooLongError(name);
        if (line === undefined) break;
        yield { text, rows: COPY_IN.test(text) ? reader.rows() : undefined };
        splitter = new Splitter();
      }
    }
    if (splitter.text) throw corruptFileError(name, "it ends in the middle of a statement");
    if (awaitsEnding) throw corruptFileError(name, 'it lacks the closing line "PostgreSQL database dump complete"');
  } finally {
    await reader.close();
  }
}

function decode(bytes: Buffer, name: string): string {
  if (isUtf8(bytes)) return String(bytes);
  throw new InvalidFileError(
    `${name} is corrupt or not UTF-8 near ${JSON.stringify(excerpt(String(bytes), 60))}. Dump it again with pg_dump --encoding=UTF8.`,
  );
}
