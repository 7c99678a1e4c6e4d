import { createHash } from "node:crypto";
import { render } from "../parsers/python/normalize.ts";
import type { Statement } from "../parsers/python/statement.ts";
import { CLOSING, dottedNameAt, is, type Token } from "../parsers/python/tokens.ts";
import { normalizeSql } from "../parsers/sql.ts";
import { constantValue, isImport } from "./bindings.ts";
import { type FieldClass, readFieldClass } from "./field-classes.ts";
import { isFunction } from "./file.ts";
import type { Models } from "./models.ts";
import { type Definition, enterFunction, resolveInScope, type Scope } from "./resolve.ts";

/** Points to code or a file that a fingerprint includes. Comparing references tells which file caused a change. */
export interface CodeReference {
  path: string;
  name: string;
  /** The code is computed on demand, as it is needed only to explain a difference. */
  code: () => string;
}

export interface FingerprintContext {
  models: Models;
  /** Maps base names to the changed files that are not Python. A string that names one depends on its content. */
  resources: Map<string, CodeReference>;
}

/** Overrides of these serve every caller, so they do not count as part of an `init()` or a computation. */
export const GENERIC_METHODS = /^(create|write|unlink|copy|read|search|browse|env|_name|_table)$/;
const NOT_RECORDS = /^(_?cr|env|_logger)$/;
/** Matches a query, or the white space between the fields of an f-string that holds one. */
const SQL = /\b(SELECT|FROM|WHERE|JOIN|CREATE|ALTER|UPDATE|INSERT|GROUP BY)\b|^[ ()]*\n[\s()]*$/;

/**
 * Turns code into a string in which every name is replaced by its definition. Two fingerprints are equal when the code
 * and everything it uses are equal, wherever the constants live and whatever they are called.
 */
export class Fingerprinter {
  readonly references: CodeReference[] = [];
  /** Collects the dotted names from outside the repository, such as `odoo.fields.Char`. */
  readonly externals = new Set<string>();
  private readonly fingerprints = new Map<Statement[], string>();

  constructor(private readonly context: FingerprintContext) {}

  async expression(tokens: Token[], scope: Scope): Promise<string> {
    const words = await this.words(tokens, scope);
    return words.length === 1 ? (words[0] as string) : hashIfLong(`(${words.join(" ")})`);
  }

  async definition(definition: Definition): Promise<string> {
    const { statements } = definition;
    const known = this.fingerprints.get(statements);
    if (known !== undefined) return known;
    this.fingerprints.set(statements, "<itself>");
    this.references.push(referenceTo(definition));
    const fingerprint = await this.code(definition);
    this.fingerprints.set(statements, fingerprint);
    return fingerprint;
  }

  async definitions(definitions: Definition[]): Promise<string> {
    const fingerprints: string[] = [];
    for (const definition of definitions) fingerprints.push(await this.definition(definition));
    return fingerprints.join("|");
  }

  private async code(definition: Definition): Promise<string> {
    const { file, owner, statements } = definition;
    const value = constantValue(statements);
    if (value) return this.expression(value, { file, owner });
    const isClass = statements[0]?.keyword === "class";
    const fieldClass = isClass ? await readFieldClass(this.context.models.program, definition) : undefined;
    return fieldClass ? this.fieldClass(fieldClass) : this.block(statements, { file, owner });
  }

  private async fieldClass({ base, schemaMembers }: FieldClass): Promise<string> {
    this.externals.add(base);
    return hashIfLong(`${base}<${schemaMembers.map(({ name }) => name)}>${await this.definitions(schemaMembers)}`);
  }

  private async block(statements: Statement[], outer: Scope): Promise<string> {
    const lines: string[] = [];
    for (const statement of statements) {
      if (statement.bareString !== undefined || isImport(statement)) continue;
      const scope = statement.keyword === "def" ? enterFunction(statement, outer) : outer;
      const tokens = [...statement.decorators, statement].flatMap((part) => part.tokens);
      lines.push((await this.words(tokens, scope)).join(" "), await this.block(statement.body, scope));
    }
    return hashIfLong(`{${lines.join(";")}}`);
  }

  private async words(tokens: Token[], scope: Scope, enclosed = false): Promise<string[]> {
    const words: string[] = [];
    for (let index = 0; index < tokens.length; index++) {
      const token = tokens[index] as Token;
      const isKeywordArgument = enclosed && is(tokens[index + 1], "=");
      if (token.kind === "name" && !isKeywordArgument && !is(tokens[index - 1], "def", "class")) {
        const path = dottedNameAt(tokens, index);
        const isAttribute = is(tokens[index - 1], ".");
        index += 2 * (path.length - 1);
        const isCall = is(tokens[index + 1], "(");
        const name = isAttribute ? path.join(".") : await this.name(path, scope);
        const members = scope.local ? membersNamedBy(path, isCall && (isAttribute || isOnRecords(path, scope))) : [];
        words.push(name);
        for (const member of members) words.push(await this.member(member, scope));
      } else if (token.kind === "group" || token.kind === "format") {
        const inside = (await this.words(token.items, scope, true)).join(" ");
        words.push(
          token.kind === "group"
            ? hashIfLong(token.text + inside + CLOSING[token.text])
            : `f<${inside}${this.text(token.text, scope)}>`,
        );
      } else {
        words.push(token.kind === "string" ? this.text(token.text, scope) : render([token]));
      }
    }
    return words;
  }

  private text(value: string, { local }: Scope): string {
    const resource = this.context.resources.get(value.slice(value.lastIndexOf("/") + 1));
    if (resource) this.references.push(resource);
    const isSql = local && SQL.test(value);
    return JSON.stringify(isSql ? normalizeSql(value) : value) + (resource?.code() ?? "");
  }

  private async name(path: string[], scope: Scope): Promise<string> {
    const { definitions, rest, imports } = await resolveInScope(this.context.models.program, path, scope);
    for (const { file, binding } of imports) {
      this.references.push({ path: file.path, name: binding.alias, code: () => binding.target.join(".") });
    }
    if (definitions.length > 0) return [await this.definitions(definitions), ...rest].join(".");
    this.externals.add(rest.join("."));
    return rest.join(".");
  }

  /** Follows `self._limit`, `super()._select()` or `env["other.model"].rebuild()` to its definitions. */
  private async member(name: string, { owner, local }: Scope): Promise<string> {
    const { models } = this.context;
    const plainMember = owner?.isModel ? undefined : owner?.members.get(name);
    if (owner && plainMember) return this.definition({ file: owner.file, owner, name, statements: plainMember });

    const candidates = [...(owner?.isModel ? [(await models.identify(owner)).model] : []), ...(local?.models ?? [])];
    const found: Definition[] = [];
    for (const model of new Set(candidates)) found.push(...(await models.members(model, name)));
    return this.definitions(found);
  }
}

function membersNamedBy(path: string[], isMethodCall: boolean): string[] {
  const ownAttribute = path[0] === "self" || path[0] === "cls" ? path.slice(1, 2) : [];
  const method = isMethodCall && !NOT_RECORDS.test(path.at(-2) ?? "") ? path.slice(-1) : [];
  return [...new Set([...ownAttribute, ...method])].filter((name) => !GENERIC_METHODS.test(name));
}

function isOnRecords(path: string[], { file }: Scope): boolean {
  return path.length > 1 && !file.imports.some(({ alias }) => alias === path[0]);
}

export function referenceTo({ file, name, statements }: Definition): CodeReference {
  return {
    path: file.path,
    name: isFunction(statements) ? `${name}()` : name,
    code: () => statements.map(({ canonical }) => canonical).join(),
  };
}

/** Without hashing, the fingerprints of constants that are built from one another would grow exponentially. */
function hashIfLong(fingerprint: string): string {
  return fingerprint.length > 1000 ? createHash("sha1").update(fingerprint).digest("base64") : fingerprint;
}
