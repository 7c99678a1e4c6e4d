import type { Statement } from "../../python/statement.ts";
import { is, splitAt, type Token } from "../../python/tokens.ts";
import { bindingsOf } from "./bindings.ts";
import type { PythonFile } from "./file.ts";

export const MODEL_BASE = /^(Abstract|Transient)?Model$/;
/** Framework classes that are no models, though some have a `_name`. */
const OTHER_BASE = /(Component|Datamodel|Controller)$/;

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

  /** Neither a model nor a controller, so models may be built from it. */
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

/** Goes by the usual spelling, for where a miss costs only time. */
export function isFieldDeclaration(statements: Statement[]): boolean {
  return statements.every(({ text }) => /^\w+\s*=\s*fields\.\w+\(/.test(text));
}
