import { checkChangedCsv } from "../checks/csv.ts";
import { type ChangedFile, type Diff, isUnused, type ModuleDiff } from "../diff/diff.ts";
import { inDoubt, parsedSize } from "../diff/limits.ts";
import type { Finding } from "../plan.ts";
import { MANIFEST_NAMES } from "../project/modules.ts";
import { classifyDataFiles } from "./data/data-files.ts";
import { classifyEmbeddedFiles } from "./data/embedded-files.ts";
import { removedRecords } from "./data/removed-records.ts";
import { classifyManifest } from "./manifest.ts";
import { classifyMigrations, MIGRATION, migrationsThatRun } from "./migrations.ts";
import { classifyPython } from "./python/python-files.ts";
import { classifyOtherFiles } from "./static-and-other-files.ts";
import { classifyTranslations, TRANSLATION } from "./translations.ts";

type FileType = "manifest" | "data" | "migration" | "translation" | "python" | "other";

const RULES: [FileType, (diff: ModuleDiff) => Finding[] | Promise<Finding[]>][] = [
  ["manifest", classifyManifest],
  ["data", classifyDataFiles],
  ["migration", classifyMigrations],
  ["translation", classifyTranslations],
  ["other", classifyOtherFiles],
];

/** Hands each changed file to the rules for the part it plays in its module. */
export async function classifyModuleFiles(diff: Diff, modules: ModuleDiff[]): Promise<Finding[]> {
  const findings: Finding[][] = [];
  const compared: ModuleDiff[] = [];
  for (const module of modules) {
    if (!isUnused(diff, module.module)) findings.push(await checkChangedCsv(module));
    if (await fitsBudget(module)) compared.push(module);
    else findings.push(upgradeWithoutComparing(module));
  }
  findings.push(
    ...(await Promise.all(compared.flatMap((module) => RULES.map(async ([role, rule]) => rule(only(module, role)))))),
  );
  if (diff.removals) {
    findings.push(
      ...(await Promise.all(compared.flatMap((module) => [removedRecords(module), migrationsThatRun(module)]))),
    );
  }
  // These two follow a change into the modules that depend on it.
  const withRoles = (...roles: FileType[]): ModuleDiff[] => compared.map((module) => only(module, ...roles));
  findings.push(await classifyEmbeddedFiles(diff, withRoles("other")));
  findings.push(await classifyPython(diff, withRoles("python", "other")));
  return findings.flat();
}

function typeOfFile({ manifests: { before, after } }: ModuleDiff, { name }: ChangedFile): FileType {
  if (MANIFEST_NAMES.includes(name)) return "manifest";
  if ([after.data, after.demo, before.data, before.demo].some((listed) => listed.includes(name))) return "data";
  if (MIGRATION.test(name)) return "migration";
  if (TRANSLATION.test(name)) return "translation";
  return name.endsWith(".py") ? "python" : "other";
}

function only(module: ModuleDiff, ...roles: FileType[]): ModuleDiff {
  return { ...module, changes: module.changes.filter((change) => roles.includes(typeOfFile(module, change))) };
}

async function fitsBudget(diff: ModuleDiff): Promise<boolean> {
  const { before, after, budgets, module } = diff;
  const names = only(diff, "data", "translation", "python").changes.map(({ name }) => name);
  if (names.length === 0) return true;
  if (budgets.source.exhausted) return false;
  const files = await Promise.all(names.flatMap((name) => [before.file(module, name), after.file(module, name)]));
  return budgets.source.spend(files.reduce((total, file) => total + parsedSize(file?.bytes), 0));
}

function upgradeWithoutComparing({ module, changes }: ModuleDiff): Finding[] {
  const reason = inDoubt("the diff is too large to compare");
  return changes.map(({ path, name }) => ({
    path,
    module,
    action: "upgrade",
    reason,
    translations: TRANSLATION.test(name),
  }));
}
