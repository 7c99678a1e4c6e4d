import { tryParse } from "../diff/limits.ts";
import type { Revision, SourceFile } from "../diff/revision.ts";
import { parseStatements } from "../parsers/python/blocks.ts";
import type { Statement } from "../parsers/python/statement.ts";
import { is, splitAt, type Token } from "../parsers/python/tokens.ts";
import { decodePython, type ParseError } from "../parsers/source.ts";
import { bindingsOf, isImport } from "./bindings.ts";
import { type Import, readImport } from "./imports.ts";

/** Matches a method, or an attribute that is not a field, at the indentation of a class body. */
const DECLARATION = /\n[ \t]+def +(\w+)|\n(?: {1,4}|\t|[ \t]+(?=[_A-Z]))(\w+) *[:=](?! *fields\.)/g;
export const MODEL_BASE = /^(Abstract|Transient)?Model$/;
/** These framework classes are not models, though some have a `_name`. */
const OTHER_BASE = /(Component|Datamodel|Controller)$/;
const MAY_IMPORT_FROM_ADDONS = /\bfrom[\s\\]*\.|\bodoo\.addons\b/;

/** Represents one Python file of a module. Its statements, imports and classes are parsed on first use. */
export class PythonFile {
  readonly path: string;
  /** The text is only for searching, since it ignores the file's encoding. */
  readonly text: string;
  private knownImports?: Import[];
  private knownAddonImports?: Import[];
  private knownBindings?: Map<string, Statement[]>;
  private knownClasses?: PythonClass[];

  constructor(
    private readonly revision: Revision,
    private readonly source: SourceFile,
    readonly module: string,
    readonly name: string,
  ) {
    this.path = source.path;
    this.text = source.bytes.toString();
  }

  get error(): ParseError | undefined {
    const parsed = this.revision.parse(this.source, parsePython);
    return parsed instanceof Error ? parsed : undefined;
  }

  /** A file that cannot be parsed has no statements. */
  get statements(): Statement[] {
    const parsed = this.revision.parse(this.source, parsePython);
    return parsed instanceof Error ? [] : parsed;
  }

  /** Lists the imports that run when the file is loaded, including conditional ones. */
  get imports(): Import[] {
    this.knownImports ??= this.importsIn(atLoadTime(this.statements));
    return this.knownImports;
  }

  /** Lists the imports from any Odoo module, including the file's own. */
  get addonImports(): Import[] {
    this.knownAddonImports ??= this.findAddonImports().filter(({ loads }) => loads[1] === "addons");
    return this.knownAddonImports;
  }

  get bindings(): Map<string, Statement[]> {
    this.knownBindings ??= bindingsOf(this.statements);
    return this.knownBindings;
  }

  get classes(): PythonClass[] {
    this.knownClasses ??= atLoadTime(this.statements)
      .filter(({ keyword }) => keyword === "class")
      .map((statement) => new PythonClass(this, statement));
    return this.knownClasses;
  }

  /** Guesses from the text, without parsing, which methods and attributes the classes have. */
  get declaredNames(): Set<string> {
    const names = this.revision.parse(this.source, declaredNames);
    return names instanceof Error ? new Set() : names;
  }

  mayDeclare(name: string): boolean {
    return this.declaredNames.has(name);
  }

  importsIn(statements: Statement[]): Import[] {
    const within = ["odoo", "addons", this.module, ...this.name.split("/").slice(0, -1)];
    return statements.filter(isImport).flatMap((statement) => readImport(statement, within));
  }

  /** This runs for every file in a module, so it parses only the top of the file if it can. */
  private findAddonImports(): Import[] {
    if (!MAY_IMPORT_FROM_ADDONS.test(this.text)) return [];
    const firstClass = this.text.indexOf("\nclass ");
    if (firstClass < 0 || MAY_IMPORT_FROM_ADDONS.test(this.text.slice(firstClass))) return this.imports;
    const head = tryParse(Buffer.from(this.text.slice(0, firstClass)), parsePython);
    return head instanceof Error ? this.imports : this.importsIn(atLoadTime(head));
  }
}

export class PythonClass {
  readonly name: string;
  readonly bases: Token[][];
  private knownMembers: Map<string, Statement[]> | undefined;

  constructor(
    readonly file: PythonFile,
    readonly statement: Statement,
  ) {
    this.name = statement.name ?? "";
    this.bases = splitAt(statement.tokens.find((token) => is(token, "("))?.items ?? [], ",");
  }

  get members(): Map<string, Statement[]> {
    this.knownMembers ??= bindingsOf(this.statement.body);
    return this.knownMembers;
  }

  get isModel(): boolean {
    if (this.hasBase(MODEL_BASE)) return true;
    return !this.hasBase(OTHER_BASE) && (this.members.has("_name") || this.members.has("_inherit"));
  }

  get isAbstract(): boolean {
    return this.hasBase(/^AbstractModel$/);
  }

  /** An abstract model counts too, as a transient one may inherit from it. */
  get mayBeTransient(): boolean {
    return !this.hasBase(/^Model$/);
  }

  /** A plain class is neither a model nor a controller, so models may use it as a base class. */
  get isPlain(): boolean {
    return !this.isModel && !this.hasBase(OTHER_BASE);
  }

  private hasBase(pattern: RegExp): boolean {
    return this.bases.some((base) => pattern.test(base.at(-1)?.text ?? ""));
  }
}

export function isFunction(statements: Statement[]): boolean {
  return statements.every(({ keyword }) => keyword === "def");
}

/** Recognizes only the usual `name = fields.Type(`, so use it only where a miss costs nothing but time. */
export function isFieldDeclaration(statements: Statement[]): boolean {
  return statements.every(({ text }) => /^\w+\s*=\s*fields\.\w+\(/.test(text));
}

function parsePython(bytes: Buffer): Statement[] {
  return parseStatements(decodePython(bytes));
}

function declaredNames(bytes: Buffer): Set<string> {
  return new Set(
    Array.from(bytes.toString("latin1").matchAll(DECLARATION), ([, method, attribute]) => method ?? attribute ?? ""),
  );
}

function atLoadTime(block: Statement[]): Statement[] {
  return block.flatMap((statement) => {
    if (statement.name || !statement.opensBlock) return statement;
    return /\bTYPE_CHECKING$|^if __name__ ==/.test(statement.text) && !statement.text.includes("not ")
      ? []
      : atLoadTime(statement.body);
  });
}
