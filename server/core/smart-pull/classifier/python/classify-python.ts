import { posix } from "node:path";
import { sameCode } from "../../../repository/python/statement.ts";
import type { Finding } from "../../plan.ts";
import type { Diff, ModuleDiff, Verdict } from "../changes.ts";
import { withDependents } from "../dependencies.ts";
import { cannotCompare } from "../limits.ts";
import { TEST } from "../other-files.ts";
import { checkPython } from "../syntax.ts";
import { compareModule } from "./compare-module.ts";
import { type PythonChange, PythonDiff } from "./python-diff.ts";
import { changedNames, filesReachedBy } from "./reach.ts";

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
    ...judgeFile(change),
  }));
  findings.push(...(await resourcesInUse(python)));

  const code = changes.filter((change) => !isTest(change));
  const edits = code.map(({ module, before, after }) => ({ module, ...changedNames(before, after) }));
  const sharing = edits.filter(({ shared }) => shared).map(({ module }) => module);
  const edited = new Set([...code, ...python.resources].map(({ module }) => module));
  const candidates = [...new Set([...edited, ...(await withDependents(diff.after, [...new Set(sharing)]))])].filter(
    (module) => diff.before.modules.has(module),
  );

  const loaded = await Promise.all(candidates.map((module) => python.programs.after.loaded(module)));
  const reached = filesReachedBy(
    [...edits.flatMap(({ names }) => names), ...python.resourcesOn("after").keys()],
    loaded.flat().map(({ file }) => file),
  );
  const reachedModules = new Set([...reached].map(({ module }) => module));
  for (const module of candidates.filter((name) => edited.has(name) || reachedModules.has(name))) {
    findings.push(...(await compareModule(diff, python, module, code, reached)));
  }
  return findings;
}

function isTest({ name, loaded }: PythonChange): boolean {
  return TEST.test(name) && !loaded.before && !loaded.after;
}

/** What a file needs even when no fact changes. */
function judgeFile(change: PythonChange): Verdict {
  const { before, after, loaded } = change;
  if (isTest(change)) return { action: "none", reason: "test file" };
  // A function may still import it when it is called.
  if (!loaded.before && !loaded.after) return { action: "restart", reason: "not imported when the module loads" };
  const problem = (loaded.after && after?.problem) || (loaded.before && before?.problem);
  if (problem) return { action: "upgrade", reason: cannotCompare(problem) };
  const onlyFormatting = before && after && sameCode(before.statements, after.statements);
  return {
    action: "restart",
    reason: onlyFormatting
      ? "only formatting, comments or docstrings changed"
      : "code changed, but nothing that is written to the database",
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
