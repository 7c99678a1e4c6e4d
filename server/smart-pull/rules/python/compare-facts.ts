import { pairUp } from "../../../support/collections.ts";
import type { Verdict } from "../../diff/changes.ts";
import type { Support } from "./expansion.ts";
import { type Fact, MODEL } from "./fact.ts";

export interface Difference extends Verdict {
  /** The files whose code caused it. They may be unchanged files that are newly loaded. */
  paths: string[];
}

export function compareFacts(before: Fact[], after: Fact[]): Difference[] {
  const pairs = pairUp(before, after, ({ model, subject }) => `${model} ${subject}`).filter(
    ([old, current]) => valuesOf(old) !== valuesOf(current),
  );
  const isOneSided = ([old, current]: [Fact[], Fact[]]): boolean => old.length === 0 || current.length === 0;
  // A model that comes or goes says all there is to say about its fields.
  const wholeModels = new Set(
    pairs
      .filter(isOneSided)
      .flat(2)
      .flatMap((fact) => (fact.subject === MODEL ? `${fact.model} ${fact.origin.path}` : [])),
  );
  return pairs.flatMap((pair) => {
    const [old, current] = pair;
    const fact = (current[0] ?? old[0]) as Fact;
    if (!isOneSided(pair)) return describeEdit(fact, old, current);
    if (fact.onlyEdits || (fact.subject !== MODEL && wholeModels.has(`${fact.model} ${fact.origin.path}`))) return [];
    const reason = current.length > 0 ? phrase(fact, "added", "to") : phrase(fact, "removed", "from");
    return { action: "upgrade", reason, paths: pair.flat().map(({ origin }) => origin.path) };
  });
}

function valuesOf(facts: Fact[]): string {
  return facts.map(({ value }) => value).join("\n");
}

function phrase({ subject, model }: Fact, verb: string, preposition: string): string {
  if (subject === MODEL) return `model \`${model}\` ${verb}`;
  return model ? `${subject} ${verb} ${preposition} \`${model}\`` : `${subject} ${verb}`;
}

function describeEdit(fact: Fact, old: Fact[], current: Fact[]): Difference[] {
  const outcome: Omit<Verdict, "reason"> = fact.warning
    ? { action: "restart", warnings: [fact.warning] }
    : { action: "upgrade" };
  const origins = unmatched(
    old.map(({ origin }) => origin),
    current.map(({ origin }) => origin),
  );
  const causes = unmatched(
    old.flatMap(({ supports }) => supports),
    current.flatMap(({ supports }) => supports),
  );
  const direct = { ...outcome, reason: phrase(fact, "changed", "in"), paths: origins.map(({ path }) => path) };
  const dependent = `${fact.subject.replace(/,$/, "")}${fact.model ? ` of \`${fact.model}\`` : ""}`;
  const indirect = causes
    .filter(({ path }) => !direct.paths.includes(path))
    .map(({ name, path }) => ({
      ...outcome,
      reason: `\`${name}\` changed, on which ${dependent} rests`,
      paths: [path],
    }));
  return origins.length > 0 || indirect.length === 0 ? [direct, ...indirect] : indirect;
}

/** What only one side has. Code that merely moved to another file is on both. */
function unmatched(old: Support[], current: Support[]): Support[] {
  return pairUp(old, current, ({ name, code }) => `${name} ${code()}`).flatMap(([left, right]) =>
    left.length > 0 && right.length > 0 ? [] : [...left, ...right],
  );
}
