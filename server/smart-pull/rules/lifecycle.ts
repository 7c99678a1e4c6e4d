import { odooFeatures } from "../../support/odoo-versions.ts";
import type { Diff, ModuleDiff, Verdict } from "../diff/changes.ts";
import { cannotCompare, inDoubt, type Problem } from "../diff/limits.ts";
import { isOnlyOffered } from "../diff/offered.ts";
import type { Revision } from "../diff/revision.ts";
import { isUnused } from "../diff/use.ts";
import { type Finding, OFFERED } from "../plan.ts";
import { type Manifest, parseManifest } from "../project/manifest.ts";
import { SourceError } from "../python/source.ts";
import { wrongValue } from "./manifest-values.ts";
import { checkNewModule } from "./syntax.ts";

export interface ModuleLifecycle {
  /** What holds for every changed file of the module. */
  finding?: Finding;
  /** Present when the module's files can be compared one by one. */
  manifests?: ModuleDiff["manifests"];
}

/** Whether a module came, went or moved. */
export async function classifyLifecycle(diff: Diff, module: string): Promise<ModuleLifecycle> {
  const [oldPlace, place] = [diff.before.modules.get(module), diff.after.modules.get(module)];
  const path = (place ?? oldPlace)?.manifestPath ?? "";
  const conclude = (verdict: Verdict): ModuleLifecycle => ({ finding: { path, module, ...verdict } });
  const [before, after] = await Promise.all([manifestOf(diff.before, module), manifestOf(diff.after, module)]);
  const problem = await problemOf(diff, module, before, after);
  if (problem) {
    if (!(await maySkip(diff, module))) throw problem.inFile(path);
    const harm = isHarmless(diff) ? "" : " It can also stop this Odoo version from serving pages and static files.";
    const warning = `Odoo cannot load \`${module}\`, so it is not installed.${harm} ${problem.inFile(path).message}`;
    return conclude({ ...OFFERED, reason: "Odoo cannot load its manifest", warnings: [warning] });
  }
  const wasLoadable = before instanceof Error || before?.installable;

  if (after instanceof Error) {
    const reason = inDoubt(`its manifest cannot be read (${after.message})`);
    return conclude({ action: wasLoadable ? "upgrade" : "install", reason });
  }
  if (!after?.installable) {
    const [reason, fate] = after
      ? ["the module is not installable", "is no longer installable"]
      : (await diff.after.tree.read(path))
        ? ["the module is no longer among the addons that are served", "is no longer served"]
        : ["module deleted", "was deleted"];
    if (!wasLoadable) return conclude({ action: "none", reason });
    const warning = `Module \`${module}\` ${fate}. Where it is installed, its data stays without its code: uninstall it first.`;
    return conclude({ action: "restart", reason, removed: true, warnings: [warning] });
  }
  if (before instanceof Error) {
    const warned = await checkNewModule(diff, module, after);
    return conclude({ action: "upgrade", reason: `its manifest ${cannotCompare(before)}`, ...warned });
  }
  if (!before?.installable) {
    if (await isOnlyOffered(diff, module)) return conclude(OFFERED);
    const warned = await checkNewModule(diff, module, after);
    return conclude({ action: "install", reason: before ? "the module became installable" : "new module", ...warned });
  }
  const manifests = { before, after };
  if (oldPlace?.path === place?.path && oldPlace?.realPath === place?.realPath) return { manifests };
  return {
    manifests,
    ...conclude({ action: "restart", reason: `module moved from ${oldPlace?.realPath || "the root"}` }),
  };
}

type Parsed = Manifest | Problem | undefined;

/** Why Odoo cannot load the manifest. An old mistake counts only in a module that is known to be installed. */
async function problemOf(diff: Diff, module: string, before: Parsed, after: Parsed): Promise<SourceError | undefined> {
  // Equal content is parsed once, so an unchanged manifest is the same object.
  if (after === before && !(after instanceof SourceError && diff.after.use?.isInstalled(module))) return undefined;
  if (after instanceof SourceError) return after;
  if (after instanceof Error || !after?.installable) return undefined;
  return wrongValue(after, String((await diff.after.manifestFile(module))?.bytes), diff.series);
}

async function maySkip(diff: Diff, module: string): Promise<boolean> {
  if (diff.after.use?.isInstalled(module)) return false;
  if (!isHarmless(diff) && !diff.after.use?.creating) return false;
  return isUnused(diff, module) || (!diff.before.modules.has(module) && (await isOnlyOffered(diff, module)));
}

function isHarmless({ series }: Diff): boolean {
  return series === undefined || odooFeatures(series).ignoresBrokenManifests;
}

async function manifestOf(revision: Revision, module: string): Promise<Parsed> {
  const file = await revision.manifestFile(module);
  return file && revision.parse(file, parseManifest);
}
