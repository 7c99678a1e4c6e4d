import { posix } from "node:path";
import { checkPython } from "../../checks/syntax.ts";
import type { Diff, ModuleDiff } from "../../diff/diff.ts";
import { cannotCompare, upgradeToBeSafe } from "../../diff/limits.ts";
import { sameCode } from "../../parsers/python/statement.ts";
import type { Finding, RuleResult } from "../../plan.ts";
import { TEST_FILE } from "../static-and-other-files.ts";
import { findAffectedCode } from "./compare/affected-code.ts";
import { compareModule } from "./compare/compare-module.ts";
import { type ChangedPythonFile, PythonDiff } from "./compare/python-diff.ts";
import { buttonsWithoutMethod } from "./removals/button-methods.ts";

/**
 * A Python change needs a restart, or an upgrade if it changes something that Odoo stores (see schema-item.ts).
 * What counts as stored is decided in fields.ts, model-classes.ts, sql-methods.ts and hooks-and-patches.ts.
 */
export async function classifyPython(diff: Diff, modules: ModuleDiff[]): Promise<Finding[]> {
  const python = new PythonDiff(diff, modules);
  const changes = await python.changes();
  for (const { before, after, loaded } of changes) {
    if (after && loaded.after) await checkPython(diff, after, loaded.before ? before : undefined);
  }
  const findings = await Promise.all(
    changes.map(async (file): Promise<Finding> => {
      const { warnings = [], ...result } = baseResult(file);
      const all = [...warnings, ...(await buttonsWithoutMethod(python, file))];
      return { path: file.path, module: file.module, ...result, warnings: all };
    }),
  );
  const resources = await resourcesInUse(python);

  const code = changes.filter((change) => !isTest(change));
  const affectedCode = await findAffectedCode(python, code);
  const affected = new Set([...code, ...python.resources, ...affectedCode.files].map(({ module }) => module));
  const compared = await Promise.all([...affected].map((module) => compareModule(python, module, code, affectedCode)));
  const all = [...findings, ...resources, ...compared.flat()];
  return all.map((finding) => (finding.action === "none" ? finding : { ...finding, inPython: true }));
}

function isTest({ name, loaded }: ChangedPythonFile): boolean {
  return TEST_FILE.test(name) && !loaded.before && !loaded.after;
}

/** Decides what a file needs even if no schema item changes. */
function baseResult(change: ChangedPythonFile): RuleResult {
  const { before, after, loaded } = change;
  if (isTest(change)) return { action: "none", reason: "test file" };
  // A file that is not loaded with its module still restarts, because a function may import it later.
  if (!loaded.before && !loaded.after) {
    const lacksImport = !before && after && /^ +_(name|inherit) *=/m.test(after.text);
    const warnings = lacksImport
      ? [`Nothing imports ${change.path}, so Odoo does not see its models. Add it to __init__.py.`]
      : [];
    return { action: "restart", reason: "not imported when the module loads", warnings };
  }
  const error = (loaded.after && after?.error) || (loaded.before && before?.error);
  if (error) return upgradeToBeSafe(cannotCompare(error));
  const onlyFormatting = before && after && sameCode(before.statements, after.statements);
  return {
    action: "restart",
    reason: onlyFormatting ? "only formatting, comments or docstrings changed" : "logic changed, but no model or field",
  };
}

/** Python may have read a file that it names only once, when the module loaded, so a change restarts. */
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
