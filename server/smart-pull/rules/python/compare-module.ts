import type { Diff } from "../../diff/changes.ts";
import { cannotCompare } from "../../diff/limits.ts";
import type { Finding } from "../../plan.ts";
import { checkPython } from "../syntax.ts";
import { compareFacts, type Difference } from "./compare-facts.ts";
import { moduleFacts } from "./module-facts.ts";
import type { LoadedFile } from "./program.ts";
import type { PythonChange, PythonDiff, Sides } from "./python-diff.ts";
import type { Reach } from "./reach.ts";
import { removedDeclarations } from "./removed-declarations.ts";

/** Compares a module's facts on both sides, and lays each difference at the changed file that caused it. */
export async function compareModule(
  diff: Diff,
  python: PythonDiff,
  module: string,
  changes: PythonChange[],
  reach: Reach,
): Promise<Finding[]> {
  const loaded = await python.loaded(module);
  const own = changes.filter((change) => change.module === module);
  // When the imports change, so may the set of files and which of two declarations wins.
  const sameFiles = namesOf(loaded.before).join() === namesOf(loaded.after).join();
  const names = new Set([...own, ...[...reach.files].filter((file) => file.module === module)].map(({ name }) => name));
  const facts = await python.bothSides((program, side) =>
    moduleFacts(program, module, {
      files: loaded[side].map(({ file }) => file).filter(({ name }) => !sameFiles || names.has(name)),
      includes: (member) => !sameFiles || reach.includes(member),
      resources: python.resourcesOn(side),
    }),
  );
  const differences = [...(await checkNewlyLoaded(diff, loaded)), ...compareFacts(facts.before, facts.after)];

  const changed = new Set([...changes, ...python.resources].map(({ path }) => path));
  const blame = (path: string): string | undefined =>
    changed.has(path)
      ? path
      : (own.find(({ before }) => before?.path === path)?.path ?? changedImporter(loaded, path, changed));
  const fallback = (own.find((change) => change.loaded.before || change.loaded.after) ?? changes[0])?.path;
  const blamed = differences.flatMap(({ paths, ...verdict }) =>
    paths.flatMap((path) => blame(path) ?? []).map((path) => ({ path, module, ...verdict })),
  );
  const unblamed = differences.filter(({ paths }) => !paths.some(blame));
  const findings: Finding[] = [
    ...blamed,
    ...unblamed.flatMap(({ paths, ...verdict }) => ({ path: fallback ?? paths[0] ?? "", module, ...verdict })),
  ];
  const upgrade = findings.find(({ action }) => action === "upgrade");
  if (!upgrade || !diff.removals) return findings;
  return [...findings, { ...upgrade, ...(await removedDeclarations(python, module, facts)) }];
}

function namesOf(files: LoadedFile[]): string[] {
  return files.map(({ file }) => file.name);
}

/** An unchanged file that is now imported has never run, so it is checked like a new one. */
async function checkNewlyLoaded(diff: Diff, loaded: Sides<LoadedFile[]>): Promise<Difference[]> {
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
function changedImporter(loaded: Sides<LoadedFile[]>, path: string, changed: Set<string>): string | undefined {
  let importer = [...loaded.after, ...loaded.before].find(({ file }) => file.path === path)?.importer;
  while (importer && !changed.has(importer.file.path)) importer = importer.importer;
  return importer?.file.path;
}
