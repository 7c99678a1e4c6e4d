import { memo } from "../../support/collections.ts";
import type { Statement } from "../parsers/python/statement.ts";
import { is, splitAt, type Token } from "../parsers/python/tokens.ts";

const CHANGES_IN_PLACE = /^(?:[-+*/%&|^@]|\*\*|\/\/|<<|>>)=$/;

/** Returns the value in `a = b = value` or `a: type = value`, and undefined for any other statement. */
export function assignedValue(statement: Statement): Token[] | undefined {
  if (statement.opensBlock) return undefined;
  const targets = splitAt(statement.tokens, "=");
  const value = targets.pop();
  const isPlainName = ([name, next]: Token[]): boolean => name?.kind === "name" && (!next || is(next, ":"));
  return targets.length > 0 && targets.every(isPlainName) ? value : undefined;
}

/** Returns the value of a name that is assigned once and never altered. */
export function constantValue([statement, another]: Statement[]): Token[] | undefined {
  return statement && !another ? assignedValue(statement) : undefined;
}

/** Maps each name in a file or class to the statements that define or alter it. Imports are left out. */
export function bindingsOf(block: Statement[]): Map<string, Statement[]> {
  const bindings = new Map<string, Statement[]>();
  for (const clauses of compoundStatements(block)) {
    for (const name of new Set(clauses.flatMap(namesBoundBy))) {
      memo(bindings, name, (): Statement[] => []).push(...clauses);
    }
  }
  return bindings;
}

/** Keeps each `else`, `elif`, `except` and `finally` with the statement that it continues. */
export function compoundStatements(block: Statement[]): Statement[][] {
  const compounds: Statement[][] = [];
  for (const statement of block) {
    if (["elif", "else", "except", "finally"].includes(statement.keyword)) compounds.at(-1)?.push(statement);
    else compounds.push([statement]);
  }
  return compounds;
}

export function isImport({ keyword }: Statement): boolean {
  return keyword === "from" || keyword === "import";
}

function namesBoundBy(statement: Statement): string[] {
  if (statement.name) return [statement.name];
  if (statement.opensBlock) return statement.body.flatMap(namesBoundBy);
  if (isImport(statement)) return [];
  // Most statements are plain assignments, which need no tokenizing.
  if (/^\w+ = [\w.]+\([\s\S]*\)$/.test(statement.text)) return [statement.keyword];

  const { tokens } = statement;
  const [first, second] = tokens;
  const targets = splitAt(tokens, "=").slice(0, -1);
  if (targets.length > 0) return targets.flatMap(namesInTarget);
  if (is(first, "del")) return namesInTarget(tokens.slice(1));
  if (first?.kind !== "name") return [];
  // `extend(STATES, ...)` may alter its arguments, just as `STATES.append(...)` alters `STATES`.
  if (is(second, "("))
    return splitAt(second?.items ?? [], ",").flatMap((argument) =>
      argument.length === 1 ? namesInTarget(argument) : [],
    );
  return is(second, ".", "[") || CHANGES_IN_PLACE.test(second?.text ?? "") ? [first.text] : [];
}

function namesInTarget(target: Token[]): string[] {
  return splitAt(splitAt(target, ":")[0] ?? [], ",").flatMap((part) => {
    const head = part.find((token) => !is(token, "*"));
    if (head?.kind === "group") return namesInTarget(head.items);
    return head?.kind === "name" ? [head.text] : [];
  });
}
