import { pairUp } from "../../../support/collections.ts";
import type { RuleResult } from "../../plan.ts";
import { type CodeReference, type FingerprintContext, Fingerprinter } from "../../python/fingerprint.ts";

/** The subject of the fact that a model exists. */
export const MODEL = "model";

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
  spell: (fingerprinter: Fingerprinter) => Promise<string> | string,
): Promise<SchemaItem> {
  const fingerprinter = new Fingerprinter(context);
  const value = await spell(fingerprinter);
  return { ...header, fingerprint: value, references: fingerprinter.references, externals: fingerprinter.externals };
}

export interface Difference extends RuleResult {
  /** The files whose code caused it. They may be unchanged files that are newly loaded. */
  paths: string[];
}

export function compareItems(before: SchemaItem[], after: SchemaItem[]): Difference[] {
  const pairs = pairUp(before, after, ({ model, subject }) => `${model} ${subject}`).filter(
    ([old, current]) => valuesOf(old) !== valuesOf(current),
  );
  const isOneSided = ([old, current]: [SchemaItem[], SchemaItem[]]): boolean =>
    old.length === 0 || current.length === 0;
  // A model that comes or goes says all there is to say about its fields.
  const wholeModels = new Set(
    pairs
      .filter(isOneSided)
      .flat(2)
      .flatMap((item) => (item.subject === MODEL ? `${item.model} ${item.origin.path}` : [])),
  );
  return pairs.flatMap((pair) => {
    const [old, current] = pair;
    const item = (current[0] ?? old[0]) as SchemaItem;
    if (!isOneSided(pair)) return describeEdit(item, old, current);
    if (item.onlyWhenEdited || (item.subject !== MODEL && wholeModels.has(`${item.model} ${item.origin.path}`)))
      return [];
    const reason = current.length > 0 ? phrase(item, "added", "to") : phrase(item, "removed", "from");
    return { action: "upgrade", reason, paths: pair.flat().map(({ origin }) => origin.path) };
  });
}

function valuesOf(items: SchemaItem[]): string {
  return items.map(({ fingerprint: value }) => value).join("\n");
}

function phrase({ subject, model }: SchemaItem, verb: string, preposition: string): string {
  if (subject === MODEL) return `model \`${model}\` ${verb}`;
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
