import { outline } from "../../../repository/python/outline.ts";
import { decodePython } from "../../../repository/python/source.ts";
import type { Statement } from "../../../repository/python/statement.ts";
import type { Problem } from "../limits.ts";
import type { Revision, SourceFile } from "../revision.ts";
import { bindingsOf, isImport } from "./bindings.ts";
import { type Import, readImport } from "./imports.ts";
import { PythonClass } from "./python-class.ts";

const MAY_IMPORT_FROM_ADDONS = /\bfrom[\s\\]*\.|\baddons\b/;

/** A Python file of a module. Each view of it is worked out on first use. */
export class PythonFile {
  readonly path: string;
  /** Good for searching, whatever the encoding. */
  readonly text: string;
  private readonly known: { imports?: Import[]; bindings?: Map<string, Statement[]>; classes?: PythonClass[] } = {};

  constructor(
    private readonly revision: Revision,
    private readonly source: SourceFile,
    readonly module: string,
    readonly name: string,
  ) {
    this.path = source.path;
    this.text = source.bytes.toString();
  }

  get problem(): Problem | undefined {
    const parsed = this.revision.parse(this.source, parsePython);
    return parsed instanceof Error ? parsed : undefined;
  }

  /** Empty when the file has a problem. */
  get statements(): Statement[] {
    const parsed = this.revision.parse(this.source, parsePython);
    return parsed instanceof Error ? [] : parsed;
  }

  /** Those that run when the file is loaded, under any condition. */
  get imports(): Import[] {
    this.known.imports ??= this.importsIn(atLoadTime(this.statements));
    return this.known.imports;
  }

  /** Most files import nothing from any module, and are not parsed to find that out. */
  get addonImports(): Import[] {
    return MAY_IMPORT_FROM_ADDONS.test(this.text) ? this.imports.filter(({ loads }) => loads[1] === "addons") : [];
  }

  get bindings(): Map<string, Statement[]> {
    this.known.bindings ??= bindingsOf(this.statements);
    return this.known.bindings;
  }

  get classes(): PythonClass[] {
    this.known.classes ??= atLoadTime(this.statements)
      .filter(({ keyword }) => keyword === "class")
      .map((statement) => new PythonClass(this, statement));
    return this.known.classes;
  }

  importsIn(statements: Statement[]): Import[] {
    const within = ["odoo", "addons", this.module, ...this.name.split("/").slice(0, -1)];
    return statements.filter(isImport).flatMap((statement) => readImport(statement, within));
  }
}

function parsePython(bytes: Buffer): Statement[] {
  return outline(decodePython(bytes));
}

function atLoadTime(block: Statement[]): Statement[] {
  return block.flatMap((statement) => {
    if (statement.name || !statement.opensBlock) return statement;
    return /\bTYPE_CHECKING$|^if __name__ ==/.test(statement.text) && !statement.text.includes("not ")
      ? []
      : atLoadTime(statement.body);
  });
}
