import { dottedNameAt, is, splitAt, type Token } from "../../../parsers/python/tokens.ts";
import { constantValue } from "../../../python/bindings.ts";
import type { Program } from "../../../python/program.ts";
import { resolveInScope, type Scope } from "../../../python/resolve.ts";

const MAX_DEPTH = 10;

/** Reads the values in a list of pairs, through constants and `+`. Returns undefined if other code builds it. */
export async function selectionValues(
  program: Program,
  tokens: Token[],
  scope: Scope,
  depth = 0,
): Promise<string[] | undefined> {
  if (depth > MAX_DEPTH) return undefined;
  const parts = await Promise.all(
    splitAt(tokens, "+").map(async (term) => {
      const constant = await constantAt(program, term, scope);
      if (constant) return selectionValues(program, constant.value, constant.scope, depth + 1);
      const pairs = elementsOf(term);
      return pairs && allKnown(await Promise.all(pairs.map((pair) => valueOfPair(program, pair, scope))));
    }),
  );
  return allKnown(parts);
}

function allKnown(parts: (string[] | undefined)[]): string[] | undefined {
  return parts.every((part) => part !== undefined) ? parts.flat() : undefined;
}

/** In `selection_add`, a value without a label only marks a position. */
async function valueOfPair(program: Program, pair: Token[], scope: Scope): Promise<string[] | undefined> {
  const [key, label] = elementsOf(pair) ?? [];
  if (!key) return undefined;
  const [value, more] = (await constantAt(program, key, scope))?.value ?? key;
  if (value?.kind !== "string" || more) return undefined;
  return label ? [value.text] : [];
}

function elementsOf([group, more]: Token[]): Token[][] | undefined {
  const isSequence = group && !more && is(group, "[", "(") && !group.items.some((item) => is(item, "for"));
  return isSequence ? splitAt(group.items, ",") : undefined;
}

async function constantAt(
  program: Program,
  tokens: Token[],
  scope: Scope,
): Promise<{ value: Token[]; scope: Scope } | undefined> {
  const path = dottedNameAt(tokens, 0);
  if (tokens.length !== path.length * 2 - 1) return undefined;
  const { definitions, rest } = await resolveInScope(program, path, scope);
  const [definition, other] = definitions;
  if (!definition || other || rest.length > 0) return undefined;
  const value = constantValue(definition.statements);
  return value && { value, scope: definition };
}
