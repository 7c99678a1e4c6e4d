import { groupBy } from "../../../support/collections.ts";
import { type ChangedFile, isUnused, type ModuleDiff } from "../../diff/diff.ts";
import { cannotCompare, upgradeToBeSafe } from "../../diff/limits.ts";
import { throwIfBroken } from "../../parsers/source.ts";
import type { Finding, RuleResult } from "../../plan.ts";
import { listedFiles } from "../../project/manifest.ts";
import { readRecords } from "../../records/read-records.ts";
import type { DataRecord } from "../../records/record.ts";
import { missingFile } from "../manifest.ts";
import { compareRecords } from "./changed-records.ts";

const SECURITY_XML = /(^|\/)security\/.*\.xml$/i;

/**
 * Classifies the XML, CSV and SQL files that the manifest lists. They are compared together, since records move
 * between them. The rules for a single record or view are in changed-records.ts.
 */
export async function classifyDataFiles(diff: ModuleDiff): Promise<Finding[]> {
  const { module, changes } = diff;
  const findings: Finding[] = [];
  const before: DataRecord[][] = [];
  const after: DataRecord[][] = [];
  for (const change of changes) {
    const { name, path } = change;
    const [old, current] = await Promise.all([
      readRecords(diff.before, module, name),
      readRecords(diff.after, module, name),
    ]);
    if (!isUnused(diff, module)) throwIfBroken(current, path);
    const error = [current, old].find((records) => records instanceof Error);
    if (error) findings.push({ path, module, ...upgradeToBeSafe(cannotCompare(error)) });
    if (old instanceof Error || current instanceof Error) continue;
    before.push(old);
    after.push(current);
    for (const result of await classifyWholeFile(diff, change)) findings.push({ path, module, ...result });
  }

  const byFile = groupBy(compareRecords(diff, before.flat(), after.flat()), ({ file }) => file);
  const unchanged: RuleResult = { action: "refresh", reason: "no record changed" };
  const ofRecords = changes.flatMap(({ name, path }) =>
    (byFile.get(name) ?? [unchanged]).map((result) => ({ ...result, path, module })),
  );
  return [...ofRecords, ...findings];
}

async function classifyWholeFile(
  { after, module, manifests }: ModuleDiff,
  { name }: ChangedFile,
): Promise<RuleResult[]> {
  if (!listedFiles(manifests.after).includes(name)) {
    return [{ action: "upgrade", reason: "no longer listed in the manifest" }];
  }
  if (!(await after.file(module, name))) return [missingFile(module, name)];
  if (SECURITY_XML.test(name)) return [{ action: "upgrade", reason: "security XML always upgrades" }];
  return [];
}
