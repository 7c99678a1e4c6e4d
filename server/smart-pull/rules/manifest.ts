import { isDeepStrictEqual } from "node:util";
import type { ModuleDiff } from "../diff/diff.ts";
import type { Literal } from "../parsers/python/literal.ts";
import type { RuleResult } from "../plan.ts";
import { listedFiles, type Manifest } from "../project/manifest.ts";

export const INSTALL_HOOKS = ["pre_init_hook", "post_init_hook"];

/** Classifies a change to `__manifest__.py`, key by key. For `installable`, see added-or-removed-modules.ts. */
export async function classifyManifest({ after, module, changes, manifests }: ModuleDiff): Promise<RuleResult[]> {
  const results = compareManifests(module, manifests.before, manifests.after);
  const known = listedFiles(manifests.before);
  for (const name of listedFiles(manifests.after)) {
    if (!known.includes(name) && !(await after.entry(module, name))) results.push(missingFile(module, name));
  }
  if (changes.some((change) => !change.before || !change.after)) {
    results.push({ action: "restart", reason: "the manifest was renamed" });
  }
  return [...results, { action: "none", reason: "nothing changed that affects how the module loads" }];
}

function compareManifests(module: string, before: Manifest, after: Manifest): RuleResult[] {
  const changed = (key: string): boolean => !isDeepStrictEqual(orNull(before.values[key]), orNull(after.values[key]));
  const upgrades = [
    before.version === after.version ? [] : `version ${before.version ?? "unset"} became ${after.version ?? "unset"}`,
    compareLists("depends", before.depends.toSorted(), after.depends.toSorted()),
    compareLists("data", before.data, after.data),
    compareLists("demo", before.demo, after.demo),
    ["assets", "qweb"].filter(changed).map((key) => `\`${key}\` changed`),
  ].flat();
  const restarts = ["external_dependencies", "post_load", "uninstall_hook"]
    .filter(changed)
    .map((key) => `\`${key}\` changed`);
  if (before.depends.join() !== after.depends.join()) restarts.push("`depends` reordered");
  return [
    ...upgrades.map((reason): RuleResult => ({ action: "upgrade", reason })),
    ...restarts.map((reason): RuleResult => ({ action: "restart", reason })),
    ...INSTALL_HOOKS.filter((key) => changed(key) && after.values[key]).map(
      (key): RuleResult => ({ action: "restart", reason: `\`${key}\` changed`, warnings: [hookWarning(module, key)] }),
    ),
  ];
}

export function hookWarning(module: string, hook: string): string {
  return `The \`${hook}\` of \`${module}\` changed, but it runs only on install. Use a migration script for existing databases.`;
}

/** An empty value means the same as a missing key. */
function orNull(value: Literal | undefined): Literal {
  return !value || (typeof value === "object" && Object.keys(value).length === 0) ? null : value;
}

function compareLists(key: string, before: string[], after: string[]): string[] {
  if (isDeepStrictEqual(before, after)) return [];
  const differences = [
    ...after.filter((item) => !before.includes(item)).map((item) => `\`${item}\` added to \`${key}\``),
    ...before.filter((item) => !after.includes(item)).map((item) => `\`${item}\` removed from \`${key}\``),
  ];
  return differences.length > 0 ? differences : [`\`${key}\` reordered`];
}

export function missingFile(module: string, name: string): RuleResult {
  return {
    action: "upgrade",
    reason: `\`${name}\` is listed but missing`,
    warnings: [
      `The manifest of \`${module}\` lists ${name}, which does not exist. Check its spelling and letter case.`,
    ],
  };
}
