import { withDependencies } from "../../../diff/dependencies.ts";
import { descendantsOf, parseXml, type XmlElement } from "../../../parsers/xml.ts";
import { listedFiles } from "../../../project/manifest.ts";
import type { ChangedPythonFile, PythonDiff } from "../compare/python-diff.ts";

/** Warns of buttons whose method a file no longer has. Odoo notices only when it next loads their view. */
export async function buttonsWithoutMethod(python: PythonDiff, change: ChangedPythonFile): Promise<string[]> {
  const { module, before, after, loaded } = change;
  if (!before || !loaded.before) return [];
  // A method that calls its parent's overrides one that is still there.
  const removed = [...before.declaredNames].filter(
    (name) =>
      !name.startsWith("_") && !after?.mayDeclare(name) && !new RegExp(`super\\(.*\\)\\.${name}\\(`).test(before.text),
  );
  if (removed.length === 0) return [];

  const revision = python.diff.after;
  const manifest = await revision.manifest(module);
  const warnings: string[] = [];
  for (const name of manifest ? listedFiles(manifest) : []) {
    const file = name.endsWith(".xml") ? await revision.file(module, name) : undefined;
    if (!file || !removed.some((method) => file.bytes.includes(method))) continue;
    const root = revision.parse(file, parseXml);
    for (const method of new Set(root instanceof Error ? [] : calledMethods(root))) {
      if (removed.includes(method) && !(await isDeclared(python, module, method)))
        warnings.push(
          `A button in ${file.path} calls \`${method}\`, which is gone from ${change.path}. Change one of them.`,
        );
    }
  }
  return warnings;
}

function calledMethods(root: XmlElement): string[] {
  return descendantsOf(root).flatMap(({ attributes: { type, name } }) => (type === "object" && name ? [name] : []));
}

async function isDeclared({ diff, programs }: PythonDiff, module: string, method: string): Promise<boolean> {
  for (const each of await withDependencies(diff.after, module))
    if ((await programs.after.loaded(each)).some(({ file }) => file.mayDeclare(method))) return true;
  return false;
}
