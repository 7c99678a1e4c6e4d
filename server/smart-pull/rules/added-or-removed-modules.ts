import { odooFeatures } from "../../support/odoo-versions.ts";
import { findManifestError } from "../checks/manifest.ts";
import { checkNewModule } from "../checks/syntax.ts";
import { type Diff, isUnused, type ModuleDiff } from "../diff/diff.ts";
import { cannotCompare, upgradeToBeSafe } from "../diff/limits.ts";
import { type Finding, OFFERED, type RuleResult } from "../plan.ts";
import { stringsIn } from "../project/manifest.ts";

export interface WholeModuleResult {
  /** This finding applies to every changed file of the module. */
  finding?: Finding;
  /** The manifests are present when the module's files can be compared one by one. */
  manifests?: ModuleDiff["manifests"];
}

/** Classifies a module that was added, removed or moved, that became installable, or whose manifest is broken. */
export async function classifyWholeModule(diff: Diff, module: string): Promise<WholeModuleResult> {
  const [oldLocation, location] = [diff.before.modules.get(module), diff.after.modules.get(module)];
  const path = (location ?? oldLocation)?.manifestPath ?? "";
  const withFinding = (result: RuleResult): WholeModuleResult => ({ finding: { path, module, ...result } });
  const error = await findManifestError(diff, module);
  if (error) return withFinding(await skipOrThrow(diff, module, error.inFile(path)));

  const [before, after] = await Promise.all([diff.before.manifestOrError(module), diff.after.manifestOrError(module)]);
  const wasLoadable = before instanceof Error || before?.installable;

  if (after instanceof Error) {
    const result = upgradeToBeSafe(`its manifest cannot be read (${after.message})`);
    return withFinding(wasLoadable ? result : { ...result, action: "install" });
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
    const warnings = await checkNewModule(diff, module, after);
    return withFinding({ ...upgradeToBeSafe(`its manifest ${cannotCompare(before)}`), warnings });
  }
  if (!before?.installable) {
    if (await isOnlyOffered(diff, module)) return withFinding(OFFERED);
    const reason = before ? "the module became installable" : "new module";
    return withFinding({ action: "install", reason, warnings: await checkNewModule(diff, module, after) });
  }
  const manifests = { before, after };
  if (oldLocation?.path === location?.path && oldLocation?.realPath === location?.realPath) return { manifests };
  const reason = `module moved from ${oldLocation?.realPath || "the root"}`;
  return { manifests, ...withFinding({ action: "restart", reason }) };
}

/** A broken manifest stops the plan, unless Odoo will not load the module and can run with it on the addons path. */
async function skipOrThrow(diff: Diff, module: string, error: Error): Promise<RuleResult> {
  const { before, series, use } = diff;
  const isHarmless = series === undefined || odooFeatures(series).ignoresBrokenManifests;
  if (use?.isInstalled(module) || !(isHarmless || use?.creating)) throw error;
  const isNotLoaded = isUnused(diff, module) || (!before.modules.has(module) && (await isOnlyOffered(diff, module)));
  if (!isNotLoaded) throw error;
  const harm = isHarmless ? "" : " It can also stop this Odoo version from serving pages and static files.";
  const warning = `Odoo cannot load \`${module}\`, so it is not installed.${harm} ${error.message}`;
  return { ...OFFERED, reason: "Odoo cannot load its manifest", warnings: [warning] };
}

/** A shared repository holds far more modules than a project wants, so its new ones are not installed automatically. */
async function isOnlyOffered({ before, after }: Diff, name: string): Promise<boolean> {
  const { offered = false, submodule } = after.modules.get(name) ?? {};
  if (submodule === undefined) return offered;
  const isFromOca = stringsIn((await after.manifest(name))?.values.author).some((author) => author.includes("(OCA)"));
  const arrivesWithOthers = after.project.modules.some(
    (other) => other.name !== name && other.submodule === submodule && !before.modules.has(other.name),
  );
  return isFromOca || arrivesWithOthers;
}
