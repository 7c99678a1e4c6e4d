import { pairUp } from "../../../support/collections.ts";
import type { BeforeAfter } from "../../diff/diff.ts";
import type { RuleResult } from "../../plan.ts";
import { type CodeReference, type FingerprintContext, Fingerprinter, referenceTo } from "../../python/fingerprint.ts";
import type { Definition } from "../../python/resolve.ts";

/** The subject of the fact that a model exists. */
export const MODEL_SUBJECT = "model";

/** One thing that a module's Python has Odoo write to the database. */
export interface SchemaItem {
  /** "field `year`" */
  subject: string;
  /** Absent for what belongs to no model. */
  model?: string;
  /** Equal when the same is written. */
  fingerprint: string;
  /** Where it is declared, with its code as it stands there. */
  origin: CodeReference;
  references: CodeReference[];
  externals: Set<string>;
  /** Other rules notice when it comes or goes, so only a change in it counts. */
  onlyWhenEdited?: boolean;
  /** No upgrade applies a change to it. This is the warning to give instead. */
  warning?: string;
}

export type ItemHeader = Omit<SchemaItem, "fingerprint" | "references" | "externals">;

export async function createItem(
  context: FingerprintContext,
  header: ItemHeader,
  compute: (fingerprinter: Fingerprinter) => Promise<string>,
): Promise<SchemaItem> {
  const fingerprinter = new Fingerprinter(context);
  const fingerprint = await compute(fingerprinter);
  return { ...header, fingerprint, references: fingerprinter.references, externals: fingerprinter.externals };
}

/** Creates an item that changes whenever the code of its definitions does, or any code that they use. */
export function codeItem(
  context: FingerprintContext,
  header: Omit<ItemHeader, "origin">,
  ...definitions: [Definition, ...Definition[]]
): Promise<SchemaItem> {
  const origin = referenceTo(definitions[0]);
  return createItem(context, { ...header, origin }, (fingerprinter) => fingerprinter.definitions(definitions));
}

/** Creates an item whose value is known without following any name. */
export function plainItem(header: ItemHeader, fingerprint: string): SchemaItem {
  return { ...header, fingerprint, references: [], externals: new Set() };
}

export interface Difference extends RuleResult {
  /** The files whose code caused it. They may be unchanged files that are newly loaded. */
  paths: string[];
}

/** Pairs the old and new items of each subject, and returns the pairs that differ. */
export function changedItems({ before, after }: BeforeAfter<SchemaItem[]>): [SchemaItem[], SchemaItem[]][] {
  const fingerprintOf = (items: SchemaItem[]): string => items.map(({ fingerprint }) => fingerprint).join("\n");
  return pairUp(before, after, ({ model, subject }) => `${model} ${subject}`).filter(
    ([old, current]) => fingerprintOf(old) !== fingerprintOf(current),
  );
}

/** An item that was added, removed or edited needs an upgrade, unless it carries a warning instead. */
export function compareItems(items: BeforeAfter<SchemaItem[]>): Difference[] {
  const pairs = changedItems(items);
  const isOneSided = (pair: SchemaItem[][]): boolean => pair.some((side) => side.length === 0);
  // A model that comes or goes says all there is to say about its fields.
  const wholeModels = new Set(
    pairs
      .filter(isOneSided)
      .flat(2)
      .flatMap((item) => (item.subject === MODEL_SUBJECT ? `${item.model} ${item.origin.path}` : [])),
  );
  return pairs.flatMap((pair) => {
    const [old, current] = pair;
    const item = (current[0] ?? old[0]) as SchemaItem;
    if (!isOneSided(pair)) return describeEdit(item, old, current);
    if (item.onlyWhenEdited || (item.subject !== MODEL_SUBJECT && wholeModels.has(`${item.model} ${item.origin.path}`)))
      return [];
    const reason = current.length > 0 ? phrase(item, "added", "to") : phrase(item, "removed", "from");
    return { action: "upgrade", reason, paths: pair.flat().map(({ origin }) => origin.path) };
  });
}

function phrase({ subject, model }: SchemaItem, verb: string, preposition: string): string {
  if (subject === MODEL_SUBJECT) return `model \`${model}\` ${verb}`;
  return model ? `${subject} ${verb} ${preposition} \`${model}\`` : `${subject} ${verb}`;
}

function describeEdit(item: SchemaItem, old: SchemaItem[], current: SchemaItem[]): Difference[] {
  const outcome: Omit<RuleResult, "reason"> = item.warning
    ? { action: "restart", warnings: [item.warning] }
    : { action: "upgrade" };
  const origins = unmatched(
    old.map(({ origin }) => origin),
    current.map(({ origin }) => origin),
  );
  const causes = unmatched(
    old.flatMap(({ references }) => references),
    current.flatMap(({ references }) => references),
  );
  const direct = { ...outcome, reason: phrase(item, "changed", "in"), paths: origins.map(({ path }) => path) };
  const dependent = `${item.subject.replace(/,$/, "")}${item.model ? ` of \`${item.model}\`` : ""}`;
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
function unmatched(old: CodeReference[], current: CodeReference[]): CodeReference[] {
  return pairUp(old, current, ({ name, code }) => `${name} ${code()}`).flatMap(([left, right]) =>
    left.length > 0 && right.length > 0 ? [] : [...left, ...right],
  );
}
