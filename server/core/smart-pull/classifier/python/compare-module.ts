import type { Finding } from "../../plan.ts";
import type { Diff } from "../changes.ts";
import { cannotCompare } from "../limits.ts";
import { checkPython } from "../syntax.ts";
import { compareFacts, type Difference } from "./compare-facts.ts";
import type { PythonFile } from "./file.ts";
import { moduleFacts } from "./module-facts.ts";
import type { LoadedFile } from "./program.ts";
import type { PythonChange, PythonDiff, Sides } from "./python-diff.ts";
import { SCHEMA_METHODS } from "./query-facts.ts";

const HAS_SCHEMA_METHOD = new RegExp(`\\bdef +(${SCHEMA_METHODS.join("|")})\\b`);

/** Compares a module's facts on both sides, and lays each difference at the changed file that caused it. */
export async function compareModule(
  diff: Diff,
  python: PythonDiff,
  module: string,
  changes: PythonChange[],
  reached: Set<PythonFile>,
): Promise<Finding[]> {
  const loaded = await python.loaded(module);
  const own = changes.filter((change) => change.module === module);
  const names = filesToCompare(loaded, own, reached);
  const facts = await python.bothSides((program, side) => {
    const files = loaded[side].map(({ file }) => file).filter(({ name }) => names.has(name));
    return moduleFacts(program, module, files, python.resourcesOn(side));
  });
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
  return [
    ...blamed,
    ...unblamed.flatMap(({ paths, ...verdict }) => ({ path: fallback ?? paths[0] ?? "", module, ...verdict })),
  ];
}

function filesToCompare(loaded: Sides<LoadedFile[]>, own: PythonChange[], reached: Set<PythonFile>): Set<string> {
  const [old, current] = [namesOf(loaded.before), namesOf(loaded.after)];
  const [keptBefore, keptAfter] = [
    old.filter((name) => current.includes(name)),
    current.filter((name) => old.includes(name)),
  ];
  // When two files declare the same field, the one that loads last wins.
  if (keptBefore.join() !== keptAfter.join()) return new Set([...old, ...current]);
  return new Set([
    ...own.map(({ name }) => name),
    ...[...old, ...current].filter((name) => !keptAfter.includes(name)),
    ...namesOf(loaded.after.filter(({ file }) => reached.has(file) || HAS_SCHEMA_METHOD.test(file.text))),
  ]);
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
