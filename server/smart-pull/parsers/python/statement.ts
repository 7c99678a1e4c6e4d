import { render, simplify } from "./normalize.ts";
import { type Token, tokenize } from "./tokens.ts";

/** Holds one statement and its block. It is tokenized on first use, since most statements never need that. */
export class Statement {
  readonly body: Statement[] = [];
  readonly decorators: Statement[] = [];
  /** This is the first word after any `async`. */
  readonly keyword: string;
  private simplified: Token[] | undefined;
  private canonicalText: string | undefined;

  constructor(
    /** The text leaves out the colon and the block. */
    readonly text: string,
    readonly line: number,
    readonly opensBlock: boolean,
  ) {
    this.keyword = /^(?:async\s+)?([\w\xaa-\uffff]*)/.exec(text)?.[1] ?? "";
  }

  get tokens(): Token[] {
    this.simplified ??= simplify(tokenize(this.text, this.line));
    return this.simplified;
  }

  /** Only a `def` or a `class` has a name. */
  get name(): string | undefined {
    return /^(?:async\s+)?(?:def|class)[\s\\]+([^\s([\\]+)/.exec(this.text)?.[1];
  }

  /** Returns the value of a statement that is only a string, such as a docstring. */
  get bareString(): string | undefined {
    if (!/^[(\s]*[ru]?["']/i.test(this.text) || this.tokens.length > 1) return undefined;
    return this.tokens[0]?.kind === "string" ? this.tokens[0].text : undefined;
  }

  /** Statements that differ only in formatting, comments and docstrings have the same canonical text. */
  get canonical(): string {
    this.canonicalText ??= this.bareString === undefined ? this.toCanonical() : "";
    return this.canonicalText;
  }

  /** Returns its decorators, the statement itself and everything in its block. */
  walk(): Statement[] {
    return [...this.decorators, this, ...this.body.flatMap((child) => child.walk())];
  }

  private toCanonical(): string {
    const lines = (statements: Statement[]): string => statements.flatMap(({ canonical }) => canonical || []).join(";");
    return `${lines(this.decorators)}${render(this.tokens)}${this.opensBlock ? `:{${lines(this.body)}}` : ""}`;
  }
}

/** Compares as `canonical` does, but tokenizes only the statements whose text differs. */
export function sameCode(left: Statement[], right: Statement[]): boolean {
  const [old, current] = [left.filter(isCode), right.filter(isCode)];
  return (
    old.length === current.length && old.every((statement, at) => sameStatement(statement, current[at] as Statement))
  );
}

function isCode({ bareString }: Statement): boolean {
  return bareString === undefined;
}

function sameStatement(left: Statement, right: Statement): boolean {
  const sameHeader = left.text === right.text || render(left.tokens) === render(right.tokens);
  return sameHeader && sameCode(left.decorators, right.decorators) && sameCode(left.body, right.body);
}
