import { expect, test } from "vitest";
import { classify } from "../../../server/smart-pull/classify.ts";
import type { DiffContext } from "../../../server/smart-pull/diff/diff.ts";
import { type Finding, summarize } from "../../../server/smart-pull/plan.ts";
import { type Files, memoryTree } from "../../support/memory-tree.ts";
import { applyEdits, BASE_FILES, type Edit } from "../../support/smart-pull-cases.ts";

export const MANIFEST = "library/__manifest__.py";
export const BOOK = "library/models/book.py";
export const SHELF = "library/models/shelf.py";
export const CONSTANTS = "library/models/constants.py";
export const REPORT = "library/models/book_report.py";
export const MODELS = "library/models/__init__.py";
export const SHOP = "addons/retail/library_shop/models.py";
export const DATA = "library/data/library_data.xml";
export const DEFAULTS = "library/data/library_defaults.xml";
export const VIEWS = "library/views/book_views.xml";
export const TEMPLATES = "library/views/templates.xml";

export const replace = (path: string, old: string, current: string): Edit => ({ path, replace: [old, current] });
export const write = (path: string, content: Files[string]): Edit => ({ path, write: content });
export const move = (path: string, to: string): Edit => ({ path, move_to: to });
export const remove = (path: string): Edit => ({ path, delete: true });
export const insertBefore = (path: string, anchor: string, text: string): Edit => replace(path, anchor, text + anchor);
export const inManifest = (entry: string): Edit => insertBefore(MANIFEST, '"author"', `${entry}, `);

/** Classifies `edits` on top of the sample repository, after `given` has prepared it. */
export async function findingsFor(edits: Edit[], given: Edit[] = [], context: DiffContext = {}): Promise<Finding[]> {
  const before = applyEdits(BASE_FILES, given);
  const after = applyEdits(before, edits);
  const findings = await classify(memoryTree(before), memoryTree(after), context);
  const changed = Object.keys({ ...before, ...after }).filter((path) => before[path] !== after[path]);
  expect(findings.filter(({ reason }) => reason).map(({ path }) => path)).toEqual(expect.arrayContaining(changed));
  return findings;
}

/** A plan in short: "upgrade library", "refresh, warns". */
export function outcomeOf(findings: Finding[]): string {
  const { action, install, upgrade, warnings } = summarize(findings);
  return [action, ...install, ...upgrade].join(" ") + (warnings.length > 0 ? ", warns" : "");
}

export type Scenario = [name: string, outcome: string, edits: Edit[], given?: Edit[]];

export function testScenarios(scenarios: Scenario[], context?: DiffContext): void {
  for (const [name, outcome, edits, given] of scenarios) {
    test(`${name}: ${outcome}`, async () => {
      const findings = await findingsFor(edits, given, context);
      expect(outcomeOf(findings), JSON.stringify(findings)).toBe(outcome);
    });
  }
}

export const UPGRADE = "upgrade library";
