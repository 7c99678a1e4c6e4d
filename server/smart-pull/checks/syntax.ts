import { type Diff, isUnused } from "../diff/diff.ts";
import { checkGrammar } from "../parsers/python/grammar.ts";
import { SourceError, throwIfBroken } from "../parsers/source.ts";
import { listedFiles, type Manifest } from "../project/manifest.ts";
import type { PythonFile } from "../python/file.ts";
import { Program } from "../python/program.ts";
import { readRecords } from "../records/read-records.ts";
import { checkNewCsv } from "./csv.ts";

/** Throws if Odoo could not load one of a new module's files. Otherwise it returns warnings. */
export async function checkNewModule(diff: Diff, module: string, manifest: Manifest): Promise<string[]> {
  const { after, use, budgets } = diff;
  if (use?.shared && isUnused(diff, module)) return [];
  const warnings = await checkNewCsv(after, module, manifest);
  if (budgets.source.exhausted) return warnings;
  for (const { file } of await new Program(after).loaded(module)) {
    if (budgets.source.spend(file.text.length)) await checkPython(diff, file);
  }
  for (const name of listedFiles(manifest)) {
    const file = await after.file(module, name);
    if (file && budgets.source.spend(file.bytes.length))
      throwIfBroken(await readRecords(after, module, name), file.path);
  }
  return warnings;
}

/** Throws on a syntax error. Statements that the previous version had too are not checked again. */
export async function checkPython({ budgets }: Diff, file: PythonFile, previous?: PythonFile): Promise<void> {
  throwIfBroken(file.error, file.path);
  const known = new Set(previous?.statements.flatMap((statement) => statement.walk()).map(({ text }) => text));
  const fresh = file.statements
    .flatMap((statement) => statement.walk())
    .filter(({ text }) => !known.has(text) && budgets.grammar.spend(text.length));
  await checkGrammar(fresh).catch((error: unknown) => {
    throw error instanceof SourceError ? error.inFile(file.path) : error;
  });
}
