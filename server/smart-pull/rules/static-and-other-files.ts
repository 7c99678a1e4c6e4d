import { traitsOf } from "../../support/odoo-versions.ts";
import { matchesGlob } from "../../support/patterns.ts";
import { type ChangedFile, type ModuleDiff, seriesFor } from "../diff/diff.ts";
import { throwIfBroken } from "../diff/limits.ts";
import { parseXml } from "../parsers/xml.ts";
import type { Finding, RuleResult } from "../plan.ts";
import { stringsIn } from "../project/manifest.ts";

export const TEST = /^tests?\//;
const BUNDLED = /\.(js|css|scss|sass|less|xml)$/;

/** What a file needs by its place alone. Data files and Python that read it can ask for more. */
export async function classifyOtherFiles(diff: ModuleDiff): Promise<Finding[]> {
  const findings: Finding[] = [];
  for (const change of diff.changes) {
    const result = change.name.startsWith("static/")
      ? await classifyStaticFile(diff, change)
      : classifyUnlistedFile(change);
    findings.push({ path: change.path, module: diff.module, ...result });
  }
  return findings;
}

async function classifyStaticFile(diff: ModuleDiff, change: ChangedFile): Promise<RuleResult> {
  const { before, after, module, manifests } = diff;
  const { name } = change;
  const { assets, qweb } = manifests.after.values;
  const patterns = [...stringsIn(assets), ...stringsIn(qweb).map((pattern) => `${module}/${pattern}`)];
  if (name.endsWith(".xml") && patterns.some((pattern) => matchesGlob(pattern, `${module}/${name}`))) {
    const file = await after.file(module, name);
    if (file) throwIfBroken(after.parse(file, parseXml), file.path);
  }
  // Any module's pattern may match the file.
  const series = seriesFor(diff);
  if (series && traitsOf(series).cachesAssetLists && BUNDLED.test(name) && !(change.before && change.after))
    return { action: "restart", reason: `asset added or removed; Odoo ${series} keeps the list of a bundle's files` };
  return (await before.entry(module, "static"))
    ? { action: "refresh", reason: "static file, served from disk" }
    : { action: "restart", reason: "first static file; Odoo looks for `static` folders when it starts" };
}

function classifyUnlistedFile({ name }: ChangedFile): RuleResult {
  if (TEST.test(name)) return { action: "none", reason: "test file" };
  if (/\.(xml|js|s?css)$/i.test(name)) return { action: "refresh", reason: "not among the manifest's data files" };
  if (/\.(csv|sql)$/i.test(name)) return { action: "none", reason: "not among the manifest's data files" };
  return { action: "none", reason: "Odoo does not load this file" };
}
