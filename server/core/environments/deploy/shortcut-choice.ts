import { MANIFEST_NAMES } from "../../../smart-pull/project/modules.ts";
import { odooFeatures } from "../../../support/odoo-versions.ts";
import type { ResolvedRelease } from "../../instances/release-resolver.ts";
import type { Environment } from "../state/environment.ts";
import type { DeployPlan } from "./planner.ts";
import type { DeploySpec } from "./spec.ts";

/** A changed file as Odoo names it. */
export interface ModuleFile {
  /** The module whose loading it affects, which may not be the one that holds it. */
  module: string;
  /** Its path in the module that holds it. */
  name: string;
  /** Its path in the repository. */
  path: string;
}

/**
 * Says why a plan must take Odoo's own restart or upgrade, as the end of a sentence that starts with "because".
 * If it returns nothing, the running server has the last word.
 */
export function obstacleToShortcut(environment: Environment, spec: DeploySpec, plan: DeployPlan): string | undefined {
  const { record } = environment;
  const { built } = spec;
  if (spec.full) return spec.full;
  if (!odooFeatures(built.image.series).takesShortcuts)
    return `the shortcuts are not tested on Odoo ${built.image.series}`;
  if (!record.health?.knowsShortcuts) return "an earlier Branchyard started this Odoo";
  if (record.release.debug) return "the debugger is on";
  if (spec.newContainer || record.fingerprint !== built.fingerprint) return "more than the code changed";
  if (plan.sanitizeAgain || record.withoutCode.join() !== plan.withoutCode.join())
    return "the data must be sanitized first, or a module's code is gone";
  return plan.work ? obstacleToPartialUpgrade(environment, built, plan) : obstacleToSwap(built, plan);
}

function obstacleToSwap(built: ResolvedRelease, { summary }: DeployPlan): string | undefined {
  const nameInModule = namesInModules(built);
  const other = summary.files.find(({ path, module, action }) => {
    const name = module ? nameInModule(path) : undefined;
    return action === "restart" && (!name?.endsWith(".py") || MANIFEST_NAMES.includes(name));
  });
  return other && `Odoo reads ${other.path} only when it starts`;
}

function obstacleToPartialUpgrade(
  environment: Environment,
  built: ResolvedRelease,
  { summary, forecast, changed }: DeployPlan,
): string | undefined {
  if (summary.install.length > 0) return "a module is installed";
  if (environment.isProtected) return "a protected environment always gets a snapshot";
  if (environment.record.halfUpgraded?.length || summary.upgrade.some((module) => !changed.includes(module)))
    return "the database is behind the code";
  if (forecast.removed.length > 0 || forecast.hasUnseenEffects || forecast.isUncertain)
    return "the upgrade may remove data";
  const nameInModule = namesInModules(built);
  const outside = summary.files.find(({ path, action }) => action === "upgrade" && !nameInModule(path));
  return outside && `${outside.path} is outside its module`;
}

export function moduleFiles(built: ResolvedRelease, { summary }: DeployPlan, actions?: string[]): ModuleFile[] {
  const nameInModule = namesInModules(built);
  return summary.files.flatMap(({ path, module, action }) => {
    const name = nameInModule(path);
    return module && name && (actions?.includes(action) ?? true) ? { module, name, path } : [];
  });
}

/** The function that it returns gives a file's path in the innermost module that holds it. */
function namesInModules({ modules }: ResolvedRelease): (path: string) => string | undefined {
  const folders = [...modules.values()]
    .flatMap((module) => [module.path, module.realPath].map((folder) => module.pathPrefix + (folder && `${folder}/`)))
    .sort((a, b) => b.length - a.length);
  return (path) => {
    const innermost = folders.find((folder) => path.startsWith(folder));
    return innermost === undefined ? undefined : path.slice(innermost.length);
  };
}
