import { traitsOf } from "../../support/odoo-versions.ts";
import { findInvalidValue } from "../checks/manifest.ts";
import { checkNewModule } from "../checks/syntax.ts";
import { type Diff, isUnused, type ModuleDiff } from "../diff/diff.ts";
import { cannotCompare, inDoubt, type ParseError } from "../diff/limits.ts";
import type { Revision } from "../diff/revision.ts";
import { SourceError } from "../parsers/source.ts";
import { type Finding, OFFERED, type RuleResult } from "../plan.ts";
import { type Manifest, parseManifest, stringsIn } from "../project/manifest.ts";

export interface WholeModuleResult {
  /** What holds for every changed file of the module. */
  finding?: Finding;
  /** Present when the module's files can be compared one by one. */
  manifests?: ModuleDiff["manifests"];
}

/** Whether a module came, went or moved. */
export async function classifyWholeModule(diff: Diff, module: string): Promise<WholeModuleResult> {
  const [oldLocation, location] = [diff.before.modules.get(module), diff.after.modules.get(module)];
  const path = (location ?? oldLocation)?.manifestPath ?? "";
  const withFinding = (result: RuleResult): WholeModuleResult => ({ finding: { path, module, ...result } });
  const [before, after] = await Promise.all([manifestOf(diff.before, module), manifestOf(diff.after, module)]);
  const problem = await findManifestError(diff, module, before, after);
  if (problem) {
    if (!(await maySkip(diff, module))) throw problem.inFile(path);
    const harm = ignoresBrokenManifests(diff)
      ? ""
      : " It can also stop this Odoo version from serving pages and static files.";
    const warning = `Odoo cannot load \`${module}\`, so it is not installed.${harm} ${problem.inFile(path).message}`;
    return withFinding({ ...OFFERED, reason: "Odoo cannot load its manifest", warnings: [warning] });
  }
  const wasLoadable = before instanceof Error || before?.installable;

  if (after instanceof Error) {
    const reason = inDoubt(`its manifest cannot be read (${after.message})`);
    return withFinding({ action: wasLoadable ? "upgrade" : "install", reason });
  }
  if (!after?.installable) {
    const [reason, whatHappened] = after
      ? ["the module is not installable", "is no longer installable"]
      : (await diff.after.tree.read(path))
        ? ["the module is no longer among the addons that are served", "is no longer served"]
        : ["module deleted", "was deleted"];
    if (!wasLoadable) return withFinding({ action: "none", reason });
    const warning = `Module \`${module}\` ${whatHappened}. Where it is installed, its data stays without its code: uninstall it first.`;
    return withFinding({ action: "restart", reason, removed: true, warnings: [warning] });
  }
  if (before instanceof Error) {
    const warned = await checkNewModule(diff, module, after);
    return withFinding({ action: "upgrade", reason: `its manifest ${cannotCompare(before)}`, ...warned });
  }
  if (!before?.installable) {
    if (await isOnlyOffered(diff, module)) return withFinding(OFFERED);
    const warned = await checkNewModule(diff, module, after);
    return withFinding({
      action: "install",
      reason: before ? "the module became installable" : "new module",
      ...warned,
    });
  }
  const manifests = { before, after };
  if (oldLocation?.path === location?.path && oldLocation?.realPath === location?.realPath) return { manifests };
  return {
    manifests,
    ...withFinding({ action: "restart", reason: `module moved from ${oldLocation?.realPath || "the root"}` }),
  };
}

type Parsed = Manifest | ParseError | undefined;

/** Why Odoo cannot load the manifest. An old mistake counts only in a module that is known to be installed. */
async function findManifestError(
  diff: Diff,
  module: string,
  before: Parsed,
  after: Parsed,
): Promise<SourceError | undefined> {
  // Equal content is parsed once, so an unchanged manifest is the same object.
  if (after === before && !(after instanceof SourceError && diff.after.use?.isInstalled(module))) return undefined;
  if (after instanceof SourceError) return after;
  if (after instanceof Error || !after?.installable) return undefined;
  return findInvalidValue(after, String((await diff.after.manifestFile(module))?.bytes), diff.series);
}

async function maySkip(diff: Diff, module: string): Promise<boolean> {
  if (diff.after.use?.isInstalled(module)) return false;
  if (!ignoresBrokenManifests(diff) && !diff.after.use?.creating) return false;
  return isUnused(diff, module) || (!diff.before.modules.has(module) && (await isOnlyOffered(diff, module)));
}

function ignoresBrokenManifests({ series }: Diff): boolean {
  return series === undefined || traitsOf(series).ignoresBrokenManifests;
}

async function manifestOf(revision: Revision, module: string): Promise<Parsed> {
  const file = await revision.manifestFile(module);
  return file && revision.parse(file, parseManifest);
}

/** A shared repository holds far more modules than a project wants, so a new one of those is not installed unasked. */
export async function isOnlyOffered({ before, after }: Diff, name: string): Promise<boolean> {
  const { offered = false, submodule } = after.modules.get(name) ?? {};
  if (submodule === undefined) return offered;
  const isFromOca = stringsIn((await after.manifest(name))?.values.author).some((author) => author.includes("(OCA)"));
  const arrivesWithOthers = after.project.modules.some(
    (other) => other.name !== name && other.submodule === submodule && !before.modules.has(other.name),
  );
  return isFromOca || arrivesWithOthers;
}
