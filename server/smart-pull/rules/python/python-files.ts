import { posix } from "node:path";
import { checkPython } from "../../checks/syntax.ts";
import { withDependents } from "../../diff/dependencies.ts";
import type { Diff, ModuleDiff } from "../../diff/diff.ts";
import { cannotCompare } from "../../diff/limits.ts";
import { sameCode } from "../../parsers/python/statement.ts";
import type { Finding, RuleResult } from "../../plan.ts";
import { TEST } from "../static-and-other-files.ts";
import { AffectedCode } from "./affected-code.ts";
import { type ChangedNames, changedNames } from "./changed-names.ts";
import { compareModule } from "./compare-module.ts";
import { type ChangedPythonFile, PythonDiff } from "./python-diff.ts";
import { hasSchemaMethod } from "./sql-methods.ts";

/** Python upgrades a module when what Odoo would write for it differs. Otherwise it restarts. */
export async function classifyPython(diff: Diff, modules: ModuleDiff[]): Promise<Finding[]> {
  const python = new PythonDiff(diff, modules);
  const changes = await python.changes();
  for (const { before, after, loaded } of changes) {
    if (after && loaded.after) await checkPython(diff, after, loaded.before ? before : undefined);
  }
  const findings: Finding[] = changes.map((change) => ({
    path: change.path,
    module: change.module,
    ...baseResult(change),
  }));
  findings.push(...(await resourcesInUse(python)));

  const code = changes.filter((change) => !isTest(change));
  const edits = code.map(({ module, before, after }) => ({ module, ...changedNames(before, after) }));
  const edited = new Set([...code, ...python.resources].map(({ module }) => module));
  const candidates = [...new Set([...edited, ...(await affectedDependents(diff, python, edits))])];
  const loaded = await Promise.all(candidates.map((module) => python.programs.after.loaded(module)));
  const affectedCode = new AffectedCode(
    [...edits.flatMap(({ names }) => names), ...python.resourcesOn("after").keys()],
    new Set(edits.flatMap(({ members }) => members)),
    loaded.flat().map(({ file }) => file),
  );
  const affected = new Set([...edited, ...[...affectedCode.files].map(({ module }) => module)]);
  const compared = await Promise.all(
    [...affected].map((module) => compareModule(diff, python, module, code, affectedCode)),
  );
  return [...findings, ...compared.flat()];
}

/** The modules that depend on an edited one and have a way to reach what changed in it. */
async function affectedDependents(
  diff: Diff,
  python: PythonDiff,
  edits: (ChangedNames & { module: string })[],
): Promise<string[]> {
  const sharing = edits.filter(({ importable, callable }) => importable || callable).map(({ module }) => module);
  const anyCallable = edits.some(({ callable }) => callable);
  const mayBeAffected = async (module: string): Promise<boolean> => {
    const [old, current] = await Promise.all([diff.before.entry(module, ""), diff.after.entry(module, "")]);
    // Any other module is installed or upgraded as a whole already.
    if (old?.id !== current?.id && !python.modules.some((compared) => compared.module === module)) return false;
    const files = await python.programs.after.loaded(module);
    return files.some(({ file }) => file.text.includes("odoo.addons") || (anyCallable && hasSchemaMethod(file)));
  };
  const dependents = await withDependents(diff.after, [...new Set(sharing)]);
  const exposed = await Promise.all(dependents.map(mayBeAffected));
  return dependents.filter((_, index) => exposed[index]);
}

function isTest({ name, loaded }: ChangedPythonFile): boolean {
  return TEST.test(name) && !loaded.before && !loaded.after;
}

/** What a file needs even when no fact changes. */
function baseResult(change: ChangedPythonFile): RuleResult {
  const { before, after, loaded } = change;
  if (isTest(change)) return { action: "none", reason: "test file" };
  // A function may still import it when it is called.
  if (!loaded.before && !loaded.after) {
    const lacksImport = !before && after && /^ +_(name|inherit) *=/m.test(after.text);
    const warnings = lacksImport
      ? [`Nothing imports ${change.path}, so Odoo does not see its models. Add it to __init__.py.`]
      : [];
    return { action: "restart", reason: "not imported when the module loads", warnings };
  }
  const problem = (loaded.after && after?.problem) || (loaded.before && before?.problem);
  if (problem) return { action: "upgrade", reason: cannotCompare(problem) };
  const onlyFormatting = before && after && sameCode(before.statements, after.statements);
  return {
    action: "restart",
    reason: onlyFormatting ? "only formatting, comments or docstrings changed" : "logic changed, but no model or field",
  };
}

/** A file that Python names may have been read once, when the module loaded. */
async function resourcesInUse({ resources, programs }: PythonDiff): Promise<Finding[]> {
  const findings: Finding[] = [];
  for (const { module, name, path } of resources) {
    const quoted = ['"', "'"].map((quote) => posix.basename(name) + quote);
    const reader = (await programs.after.loaded(module)).find(({ file }) =>
      quoted.some((text) => file.text.includes(text)),
    );
    if (reader) findings.push({ path, module, action: "restart", reason: `read by ${reader.file.name}` });
  }
  return findings;
}
