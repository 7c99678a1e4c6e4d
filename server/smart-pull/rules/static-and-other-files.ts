import { odooFeatures } from "../../support/odoo-versions.ts";
import { matchesGlob } from "../../support/patterns.ts";
import { checkScript } from "../checks/scripts.ts";
import { type ChangedFile, type ModuleDiff, seriesFor } from "../diff/diff.ts";
import { throwIfBroken } from "../parsers/source.ts";
import { parseXml } from "../parsers/xml.ts";
import type { RuleResult } from "../plan.ts";
import { stringsIn } from "../project/manifest.ts";

export const TEST_FILE = /^tests?\//;
const BUNDLED = /\.(js|css|scss|sass|less|xml)$/;

/**
 * Classifies a script, style, image, test or any other file by its folder and extension alone. A file that a record
 * embeds or that Python reads can get a stronger action from the rules for those.
 */
export async function classifyStaticOrOtherFile(diff: ModuleDiff, change: ChangedFile): Promise<RuleResult> {
  const { name } = change;
  if (name.startsWith("static/"))
    return { ...(await checkStaticFile(diff, name)), ...(await classifyStaticFile(diff, change)) };
  if (TEST_FILE.test(name)) return { action: "none", reason: "test file" };
  if (/\.(xml|js|s?css)$/i.test(name)) return { action: "refresh", reason: "not among the manifest's data files" };
  if (/\.(csv|sql)$/i.test(name)) return { action: "none", reason: "not among the manifest's data files" };
  return { action: "none", reason: "Odoo does not load this file" };
}

/** Checks a template or a script that the module puts in a bundle. It throws for a broken template. */
async function checkStaticFile(diff: ModuleDiff, name: string): Promise<Pick<RuleResult, "warnings">> {
  const { after, module, manifests } = diff;
  const { assets, qweb } = manifests.after.values;
  const patterns = [...stringsIn(assets), ...stringsIn(qweb).map((pattern) => `${module}/${pattern}`)];
  if (!/\.(xml|js)$/.test(name) || !patterns.some((pattern) => matchesGlob(pattern, `${module}/${name}`))) return {};
  if (name.endsWith(".js")) return { warnings: await checkScript(diff, name) };
  const file = await after.file(module, name);
  if (file) throwIfBroken(after.parse(file, parseXml), file.path);
  return {};
}

async function classifyStaticFile(diff: ModuleDiff, change: ChangedFile): Promise<RuleResult> {
  const { before, module } = diff;
  const { name } = change;
  // The bundles of any module may include the file, so this module's patterns do not decide it.
  const series = seriesFor(diff);
  if (series && odooFeatures(series).cachesAssetLists && BUNDLED.test(name) && !(change.before && change.after))
    return { action: "restart", reason: `asset added or removed; Odoo ${series} keeps the list of a bundle's files` };
  return (await before.entry(module, "static"))
    ? { action: "refresh", reason: "static file, served from disk" }
    : { action: "restart", reason: "first static file; Odoo looks for `static` folders when it starts" };
}
