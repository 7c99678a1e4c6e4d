import type { ModuleDiff } from "../../diff/changes.ts";
import type { Revision, SourceFile } from "../../diff/revision.ts";
import type { Finding } from "../../plan.ts";
import type { Manifest } from "../../project/manifest.ts";
import { SourceError } from "../../python/source.ts";
import { type CsvShape, checkCsv, noIdColumn } from "./misread-csv.ts";

/** Refuses a changed or newly listed CSV file that an upgrade would misread. The findings only carry warnings. */
export async function checkChangedCsv(diff: ModuleDiff): Promise<Finding[]> {
  const { before, after, module, manifests, changes } = diff;
  const known = listedCsv(manifests.before);
  const findings: Finding[] = [];
  for (const name of listedCsv(manifests.after)) {
    if (known.includes(name) && !changes.some((change) => change.name === name)) continue;
    const file = await after.file(module, name);
    if (!file) continue;
    const shape = requireShape(file);
    const oldFile = known.includes(name) ? await before.file(module, name) : undefined;
    const old = oldFile && shapeOf(oldFile);
    const earlier = old instanceof SourceError ? undefined : old;
    if (!shape.hasIds && earlier?.hasIds !== false) throw noIdColumn().inFile(file.path);
    const warning = !shape.hasIds
      ? onlyOnInstall(file)
      : earlier?.hasRows &&
        !shape.hasRows &&
        `${file.path} has lost all its rows, so an upgrade deletes their records.`;
    if (warning) findings.push({ path: file.path, module, action: "none", reason: "changed", warnings: [warning] });
  }
  return findings;
}

/** An install does load a file without ids, so that only gets a warning. */
export async function checkNewCsv(revision: Revision, module: string, manifest: Manifest): Promise<string[]> {
  const files = await Promise.all(listedCsv(manifest).map((name) => revision.file(module, name)));
  return files.flatMap((file) => (file && !requireShape(file).hasIds ? onlyOnInstall(file) : []));
}

function onlyOnInstall({ path }: SourceFile): string {
  return `${path} has no \`id\` column, so Odoo loads it only on install, and no upgrade applies a change to it. Add that column.`;
}

function listedCsv({ data, demo }: Manifest): string[] {
  return [...data, ...demo].filter((name) => /\.csv$/i.test(name));
}

function requireShape(file: SourceFile): CsvShape {
  const shape = shapeOf(file);
  if (shape instanceof SourceError) throw shape.inFile(file.path);
  return shape;
}

function shapeOf({ bytes }: SourceFile): CsvShape | SourceError {
  try {
    return checkCsv(bytes);
  } catch (error) {
    if (error instanceof SourceError) return error;
    throw error;
  }
}
