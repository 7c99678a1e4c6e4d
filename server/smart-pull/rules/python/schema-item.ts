import { pairUp } from "../../../support/collections.ts";
import type { BeforeAfter } from "../../diff/diff.ts";
import type { RuleResult } from "../../plan.ts";
import { type CodeReference, type FingerprintContext, Fingerprinter, referenceTo } from "../../python/fingerprint.ts";
import type { Definition } from "../../python/resolve.ts";
import type { FieldDeclaration } from "./field-defaults.ts";
import type { FieldCall } from "./fields.ts";

/** The item with this subject stands for the model itself. */
export const MODEL_SUBJECT = "model";

/**
 * A schema item is one thing that a module's Python makes Odoo store or run in an upgrade, such as a model, a field, a
 * constraint or `init()`. The files beside this one collect the items, before and after a change.
 */
export interface SchemaItem {
  /** Reasons name the item by its subject, such as "field `year`". */
  subject: string;
  /** Hooks and code outside a class have no model. */
  model?: string;
  /** Two items with the same fingerprint make Odoo store the same thing. */
  fingerprint: string;
  /** The origin is the declaration itself, and `references` are the code that it uses. */
  origin: CodeReference;
  references: CodeReference[];
  externals: Set<string>;
  /** Other rules notice when this item is added or removed, so only an edit counts. */
  onlyWhenEdited?: boolean;
  /** No upgrade applies a change to this item, so it restarts with this warning instead. */
  warning?: string;
  /** This is set for a field whose arguments are known. */
  field?: ItemField;
}

export interface ItemField extends FieldDeclaration {
  call: FieldCall;
  member: Definition;
  /** Its class defines the model and inherits from no other, so only this module's dependents can extend the field. */
  standsAlone: boolean;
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
  /** The code in these files caused the difference. They may be unchanged files that are newly loaded. */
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
  // When a whole model is added or removed, its fields are not reported one by one.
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
    const reason = current.length > 0 ? describe(item, "added", "to") : describe(item, "removed", "from");
    return { action: "upgrade", reason, paths: pair.flat().map(({ origin }) => origin.path) };
  });
}

function describe({ subject, model }: SchemaItem, verb: string, preposition: string): string {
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
  const direct = { ...outcome, reason: describe(item, "changed", "in"), paths: origins.map(({ path }) => path) };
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

/** Returns the references that only one side has. Code that merely moved to another file is on both. */
function unmatched(old: CodeReference[], current: CodeReference[]): CodeReference[] {
  return pairUp(old, current, ({ name, code }) => `${name} ${code()}`).flatMap(([left, right]) =>
    left.length > 0 && right.length > 0 ? [] : [...left, ...right],
  );
}
