import type { Diff } from "../../diff/changes.ts";
import { cannotCompare } from "../../diff/limits.ts";
import type { Finding } from "../../plan.ts";
import { checkPython } from "../syntax.ts";
import { compareItems, type Difference } from "./compare-facts.ts";
import { moduleItems } from "./module-facts.ts";
import type { LoadedFile } from "./program.ts";
import type { BeforeAfter, ChangedPythonFile, PythonDiff } from "./python-diff.ts";
import type { AffectedCode } from "./reach.ts";
import { removedFromModels } from "./removed-declarations.ts";

/** Compares a module's facts on both sides, and lays each difference at the changed file that caused it. */
export async function compareModule(
  diff: Diff,
  python: PythonDiff,
  module: string,
  changes: ChangedPythonFile[],
  affectedCode: AffectedCode,
): Promise<Finding[]> {
  const loaded = await python.loaded(module);
  const own = changes.filter((change) => change.module === module);
  // When the imports change, so may the set of files and which of two declarations wins.
  const sameFiles = namesOf(loaded.before).join() === namesOf(loaded.after).join();
  const names = new Set(
    [...own, ...[...affectedCode.files].filter((file) => file.module === module)].map(({ name }) => name),
  );
  const items = await python.bothSides((program, side) =>
    moduleItems(program, module, {
      files: loaded[side].map(({ file }) => file).filter(({ name }) => !sameFiles || names.has(name)),
      includes: (member) => !sameFiles || affectedCode.includes(member),
      resources: python.resourcesOn(side),
    }),
  );
  const differences = [...(await checkNewlyLoaded(diff, loaded)), ...compareItems(items.before, items.after)];

  const changed = new Set([...changes, ...python.resources].map(({ path }) => path));
  const blame = (path: string): string | undefined =>
    changed.has(path)
      ? path
      : (own.find(({ before }) => before?.path === path)?.path ?? changedImporter(loaded, path, changed));
  const fallback = (own.find((change) => change.loaded.before || change.loaded.after) ?? changes[0])?.path;
  const blamed = differences.flatMap(({ paths, ...result }) =>
    paths.flatMap((path) => blame(path) ?? []).map((path) => ({ path, module, ...result })),
  );
  const unblamed = differences.filter(({ paths }) => !paths.some(blame));
  const findings: Finding[] = [
    ...blamed,
    ...unblamed.flatMap(({ paths, ...result }) => ({ path: fallback ?? paths[0] ?? "", module, ...result })),
  ];
  const upgrade = findings.find(({ action }) => action === "upgrade");
  if (!upgrade || !diff.removals) return findings;
  return [...findings, { ...upgrade, ...(await removedFromModels(python, module, items)) }];
}

function namesOf(files: LoadedFile[]): string[] {
  return files.map(({ file }) => file.name);
}

/** An unchanged file that is now imported has never run, so it is checked like a new one. */
async function checkNewlyLoaded(diff: Diff, loaded: BeforeAfter<LoadedFile[]>): Promise<Difference[]> {
  const old = new Set(namesOf(loaded.before));
  const differences: Difference[] = [];
  for (const { file } of loaded.after.filter((candidate) => !old.has(candidate.file.name))) {
    await checkPython(diff, file);
    if (file.problem) {
      differences.push({
        action: "upgrade",
        reason: `${file.name} ${cannotCompare(file.problem)}`,
        paths: [file.path],
      });
    }
  }
  return differences;
}

/** The changed file whose import loads, or used to load, an unchanged one. */
function changedImporter(loaded: BeforeAfter<LoadedFile[]>, path: string, changed: Set<string>): string | undefined {
  let importer = [...loaded.after, ...loaded.before].find(({ file }) => file.path === path)?.importer;
  while (importer && !changed.has(importer.file.path)) importer = importer.importer;
  return importer?.file.path;
}
