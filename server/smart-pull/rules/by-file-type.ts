import { checkChangedCsv } from "../checks/csv.ts";
import { type ChangedFile, type Diff, isUnused, type ModuleDiff } from "../diff/diff.ts";
import { parsedSize, upgradeToBeSafe } from "../diff/limits.ts";
import type { Finding, RuleResult } from "../plan.ts";
import { listedFiles } from "../project/manifest.ts";
import { MANIFEST_NAMES } from "../project/modules.ts";
import { classifyDataFiles } from "./data/data-files.ts";
import { classifyEmbeddedFiles } from "./data/embedded-files.ts";
import { removedRecords } from "./data/removed-records.ts";
import { ifNotLoaded } from "./languages.ts";
import { classifyManifest } from "./manifest.ts";
import { classifyMigration, MIGRATION_SCRIPT, migrationsThatRun } from "./migrations.ts";
import { classifyPython } from "./python/python-files.ts";
import { classifyStaticOrOtherFile } from "./static-and-other-files.ts";
import { classifyTranslation, TRANSLATION_FILE } from "./translations.ts";

type FileType = "manifest" | "data" | "migration" | "translation" | "python" | "other";
type ModuleRule = (diff: ModuleDiff) => Promise<Finding[]>;
type FileRule = (diff: ModuleDiff, change: ChangedFile) => Promise<RuleResult | RuleResult[]>;

const RULES: [FileType, ModuleRule][] = [
  ["manifest", forEachFile(classifyManifest)],
  ["data", classifyDataFiles],
  ["migration", forEachFile(classifyMigration)],
  ["translation", forEachFile(classifyTranslation)],
  ["other", forEachFile(classifyStaticOrOtherFile)],
];

/** Passes each changed file of the modules to the rules for its type, which `typeOfFile` decides. */
export async function classifyModuleFiles(diff: Diff, modules: ModuleDiff[]): Promise<Finding[]> {
  const findings: Finding[][] = [];
  const compared: ModuleDiff[] = [];
  for (const whole of modules) {
    const module: ModuleDiff = { ...whole, changes: [] };
    // Translations that are not loaded are set aside unread, so that a large or broken file cannot cause an upgrade.
    for (const change of whole.changes) {
      const result = typeOfFile(whole, change) === "translation" && (await ifNotLoaded(whole, change));
      if (result) findings.push([{ path: change.path, module: whole.module, ...result }]);
      else module.changes.push(change);
    }
    if (!isUnused(diff, module.module)) findings.push(await checkChangedCsv(module));
    if (await fitsBudget(module)) compared.push(module);
    else findings.push(upgradeWithoutComparing(module));
  }
  const pending = compared.flatMap((module) => RULES.map(([type, rule]) => rule(filterFiles(module, type))));
  findings.push(...(await Promise.all(pending)));
  if (diff.removals) {
    const removals = compared.flatMap((module) => [removedRecords(module), migrationsThatRun(module)]);
    findings.push(...(await Promise.all(removals)));
  }
  // These two rules take all modules at once, because they follow a change into the modules that depend on it.
  const ofTypes = (...types: FileType[]): ModuleDiff[] => compared.map((module) => filterFiles(module, ...types));
  findings.push(await classifyEmbeddedFiles(diff, ofTypes("other")));
  findings.push(await classifyPython(diff, ofTypes("python", "other")));
  return findings.flat();
}

function forEachFile(rule: FileRule): ModuleRule {
  return async (diff) => {
    const findings: Finding[] = [];
    for (const change of diff.changes) {
      const results = [await rule(diff, change)].flat();
      findings.push(...results.map((result) => ({ path: change.path, module: diff.module, ...result })));
    }
    return findings;
  };
}

function typeOfFile({ manifests: { before, after } }: ModuleDiff, { name }: ChangedFile): FileType {
  if (MANIFEST_NAMES.includes(name)) return "manifest";
  if ([after, before].some((manifest) => listedFiles(manifest).includes(name))) return "data";
  if (MIGRATION_SCRIPT.test(name)) return "migration";
  if (TRANSLATION_FILE.test(name)) return "translation";
  return name.endsWith(".py") ? "python" : "other";
}

function filterFiles(module: ModuleDiff, ...types: FileType[]): ModuleDiff {
  return { ...module, changes: module.changes.filter((change) => types.includes(typeOfFile(module, change))) };
}

async function fitsBudget(diff: ModuleDiff): Promise<boolean> {
  const { before, after, budgets, module } = diff;
  const names = filterFiles(diff, "data", "translation", "python").changes.map(({ name }) => name);
  if (names.length === 0) return true;
  if (budgets.source.exhausted) return false;
  const files = await Promise.all(names.flatMap((name) => [before.file(module, name), after.file(module, name)]));
  return budgets.source.spend(files.reduce((total, file) => total + parsedSize(file?.bytes), 0));
}

function upgradeWithoutComparing({ module, changes }: ModuleDiff): Finding[] {
  const result = upgradeToBeSafe("the diff is too large to compare");
  return changes.map(({ path, name }) => ({ path, module, ...result, translations: TRANSLATION_FILE.test(name) }));
}
