import { checkPython } from "../../../checks/syntax.ts";
import { withDependencies } from "../../../diff/dependencies.ts";
import type { BeforeAfter, Diff } from "../../../diff/diff.ts";
import { cannotCompare, upgradeToBeSafe } from "../../../diff/limits.ts";
import type { Finding } from "../../../plan.ts";
import type { PythonFile } from "../../../python/file.ts";
import { Models } from "../../../python/models.ts";
import type { LoadedFile, Program } from "../../../python/program.ts";
import { functionCallItems, hookItems, patchItems } from "../hooks-and-patches.ts";
import { classItems, type ModuleContext } from "../model-classes.ts";
import { removedFromModels } from "../removals/removed-from-models.ts";
import { compareItems, type Difference, type SchemaItem } from "../schema-item.ts";
import type { AffectedCode } from "./affected-code.ts";
import { FieldEdits } from "./field-edits.ts";
import type { ChangedPythonFile, PythonDiff } from "./python-diff.ts";

/** Compares a module's schema items before and after, and blames each difference on the file that caused it. */
export async function compareModule(
  python: PythonDiff,
  module: string,
  changes: ChangedPythonFile[],
  affectedCode: AffectedCode,
): Promise<Finding[]> {
  const loaded = await python.loaded(module);
  const own = changes.filter((change) => change.module === module);
  // A change of imports can change which files load and which declaration wins, so then everything is compared.
  const sameFiles = namesOf(loaded.before).join() === namesOf(loaded.after).join();
  const names = new Set(
    [...own, ...[...affectedCode.files].filter((file) => file.module === module)].map(({ name }) => name),
  );
  const collected = await python.bothSides((program, side) =>
    moduleItems(program, module, {
      files: loaded[side].map(({ file }) => file).filter(({ name }) => !sameFiles || names.has(name)),
      includes: (member) => !sameFiles || affectedCode.includes(member),
      resources: python.resourcesOn(side),
      odooSql: python.odooSql,
    }),
  );
  const fieldEdits = new FieldEdits(python, module, collected);
  const items = await fieldEdits.itemsThatMatter();
  const differences = [
    ...(await checkNewlyLoaded(python.diff, loaded)),
    ...compareItems(items),
    ...(await fieldEdits.newDefaults()),
  ];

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
  if (!upgrade || !python.diff.removals) return findings;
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
    if (file.error)
      differences.push({ ...upgradeToBeSafe(`${file.name} ${cannotCompare(file.error)}`), paths: [file.path] });
  }
  return differences;
}

/** Finds the changed file whose import loads, or used to load, an unchanged one. */
function changedImporter(loaded: BeforeAfter<LoadedFile[]>, path: string, changed: Set<string>): string | undefined {
  let importer = [...loaded.after, ...loaded.before].find(({ file }) => file.path === path)?.importer;
  while (importer && !changed.has(importer.file.path)) importer = importer.importer;
  return importer?.file.path;
}

/** Limits the comparison to the part of a module that a diff may have affected. */
interface AffectedPart extends Pick<ModuleContext, "includes" | "resources" | "odooSql"> {
  files: PythonFile[];
}

/** Collects the schema items of the given files, and of the hooks and methods that the module's data calls. */
async function moduleItems(
  program: Program,
  module: string,
  { files, includes, resources, odooSql }: AffectedPart,
): Promise<SchemaItem[]> {
  const context: ModuleContext = {
    models: new Models(program, () => withDependencies(program.revision, module)),
    resources,
    includes,
    odooSql,
    ownModule: { models: new Models(program, async () => [module]), resources },
  };
  const items: SchemaItem[][] = [];
  for (const file of files) {
    for (const owner of file.classes) items.push(await classItems(context, owner));
    items.push(await patchItems(context.ownModule, file));
  }
  items.push(await functionCallItems(context.ownModule, module), await hookItems(context.ownModule, module));
  return items.flat();
}
