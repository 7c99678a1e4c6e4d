import { type Diff, isUnused } from "../diff/diff.ts";
import { throwIfBroken } from "../diff/limits.ts";
import { checkGrammar } from "../parsers/python/grammar.ts";
import { SourceError } from "../parsers/source.ts";
import type { Manifest } from "../project/manifest.ts";
import type { PythonFile } from "../python/file.ts";
import { Program } from "../python/program.ts";
import { readRecords } from "../records/read-records.ts";
import { checkNewCsv } from "./csv.ts";

/** Throws on a file that Odoo could not load. */
export async function checkNewModule(diff: Diff, module: string, manifest: Manifest): Promise<{ warnings?: string[] }> {
  if (diff.after.use?.shared && isUnused(diff, module)) return {};
  const warnings = await checkNewCsv(diff.after, module, manifest);
  await checkSyntax(diff, module, manifest);
  return warnings.length > 0 ? { warnings } : {};
}

async function checkSyntax(diff: Diff, module: string, { data, demo }: Manifest): Promise<void> {
  const { source } = diff.budgets;
  if (source.exhausted) return;
  for (const { file } of await new Program(diff.after).loaded(module)) {
    if (source.spend(file.text.length)) await checkPython(diff, file);
  }
  for (const name of [...data, ...demo]) {
    const file = await diff.after.file(module, name);
    if (file && source.spend(file.bytes.length)) throwIfBroken(await readRecords(diff.after, module, name), file.path);
  }
}

/** Throws on a syntax error. Statements that the previous version had too are taken as sound. */
export async function checkPython({ budgets }: Diff, file: PythonFile, previous?: PythonFile): Promise<void> {
  throwIfBroken(file.problem, file.path);
  const known = new Set(previous?.statements.flatMap((statement) => statement.walk()).map(({ text }) => text));
  const fresh = file.statements
    .flatMap((statement) => statement.walk())
    .filter(({ text }) => !known.has(text) && budgets.grammar.spend(text.length));
  await checkGrammar(fresh).catch((error: unknown) => {
    throw error instanceof SourceError ? error.inFile(file.path) : error;
  });
}
