import { skippedBreakpoints } from "../../drivers/odoo/breakpoints.ts";
import { OdooFailure } from "../../drivers/odoo/failure.ts";
import { isAtLeast, parseLog } from "../../drivers/odoo/log.ts";
import type { LoadRequest } from "../../drivers/odoo/paused-server.ts";
import { NotFoundError, OdooError } from "../../support/errors.ts";
import { odooFeatures } from "../../support/odoo-versions.ts";
import { didYouMean } from "../../support/suggest.ts";
import { someOf } from "../../support/text.ts";
import type { Job } from "../jobs/job.ts";
import type { Instance } from "./instance.ts";
import { providesModule, type ResolvedRelease } from "./release-resolver.ts";

export interface ModuleState {
  name: string;
  state: string;
  /** The version that was last installed or upgraded to. */
  version: string | null;
  /** It exists in the database alone, as Studio's does. */
  imported: boolean;
}

export type ModuleStates = Map<string, ModuleState>;

export interface ModuleWork extends LoadRequest {
  /** Further options, for a run in a process of its own. */
  flags?: string[];
  /** Modules that nobody asked for by name. If Odoo cannot load one, the check after the start says so. */
  repaired?: string[];
  /** These go after the others are loaded. */
  uninstall?: string[];
}

export interface OdooRun {
  exitCode: number;
  output: string;
}

const MAX_SCHEMA_WARNINGS = 5;

// Without base_import_module there is no column `imported`, and the name then means the outer one.
const MODULE_STATES = `SELECT own.* FROM (SELECT false AS imported) AS absent, LATERAL (
  SELECT name, state, latest_version AS version, imported IS TRUE OR name = 'studio_customization' AS imported
  FROM ir_module_module) AS own ORDER BY name`;

const CANCEL_PENDING = `UPDATE ir_module_module SET state = CASE state WHEN 'to install' THEN 'uninstalled' ELSE 'installed' END
  WHERE name = ANY($1)`;

export async function readModuleStates(instance: Instance): Promise<ModuleStates> {
  const rows = await instance.query<ModuleState>(MODULE_STATES);
  return new Map(rows.map((row) => [row.name, row]));
}

export function isInstalled(states: ModuleStates, module: string): boolean {
  return ["installed", "to upgrade", "to remove"].includes(states.get(module)?.state ?? "");
}

export function installedModules(states: ModuleStates): string[] {
  return [...states.keys()].filter((module) => isInstalled(states, module));
}

export function pendingModules(states: ModuleStates): ModuleState[] {
  return [...states.values()].filter(({ state }) => state.startsWith("to "));
}

export function modulesWithoutCode(resolved: ResolvedRelease, states: ModuleStates): string[] {
  return installedModules(states).filter((name) => !providesModule(resolved, name) && !states.get(name)?.imported);
}

/** Odoo only warns about a module that it cannot find, and exits 0. */
export function requireCode(resolved: ResolvedRelease, modules: string[]): void {
  const missing = modules.find((module) => !providesModule(resolved, module));
  if (missing === undefined) return;
  const hint = didYouMean(missing, [...resolved.modules.keys(), ...Object.keys(resolved.image.modules)]);
  const advice =
    missing.includes("-") && odooFeatures(resolved.image.series).checksNames
      ? "This Odoo takes no hyphen in a module's name. If its folder has one, rename it."
      : "Check its name, or pull the code that holds it.";
  throw new NotFoundError(`There is no module "${missing}" on the addons path.${hint} ${advice}`);
}

export function moduleFlags({ install, upgrade, overwriteTranslations, flags = [] }: ModuleWork): string[] {
  return [
    ...(install.length > 0 ? [`--init=${install}`] : []),
    ...(upgrade.length > 0 ? [`--update=${upgrade}`] : []),
    ...(overwriteTranslations ? ["--i18n-overwrite"] : []),
    ...flags,
  ];
}

/** Installs and upgrades in one go, by default in a process of its own, then checks the outcome in the database. */
export function loadModules(
  instance: Instance,
  work: ModuleWork,
  job: Job,
  run: (work: ModuleWork) => Promise<OdooRun> = () => instance.odoo.runOdoo(moduleFlags(work), job),
): Promise<void> {
  const parts = Object.entries({ install: work.install, upgrade: work.upgrade }).filter(
    ([, names]) => names.length > 0,
  );
  const title = parts.map(([verb, names]) => `${verb} ${someOf(names)}`).join(" and ");
  return job.step(title.charAt(0).toUpperCase() + title.slice(1), async () => {
    const { exitCode, output } = await run(work);
    if (exitCode !== 0) throw new OdooFailure(`Odoo could not ${title}.`, output);

    const states = await readModuleStates(instance);
    const problems = parseLog(output).filter(({ level }) => isAtLeast(level, "WARNING"));
    const unloaded = [...work.install, ...work.upgrade].find(
      (module) => states.get(module)?.state !== "installed" && !work.repaired?.includes(module),
    );
    if (unloaded !== undefined) {
      const said = [...new Set(problems.map(({ message }) => `\n${message}`))]
        .filter((message) => message.includes(unloaded))
        .slice(0, 5);
      const state = states.get(unloaded)?.state ?? "unknown to it";
      throw new OdooError(
        `Odoo left ${unloaded} ${state}. Check its manifest, which must not set installable to False, and its dependencies.${said.join("")}`,
      );
    }
    // Odoo marks every dependent, and leaves those that it cannot load pending, which locks its Apps menu.
    const stuck = pendingModules(states);
    if (stuck.length > 0) await instance.query(CANCEL_PENDING, [stuck.map(({ name }) => name)]);
    for (const { name } of stuck.filter(({ state }) => state === "to install"))
      job.warn(`${name} was waiting to be installed, and Odoo cannot load it. It stays uninstalled.`);
    warnOfLoggedProblems(output, job);
  });
}

/** Odoo carries on without a constraint that existing rows break, and past a breakpoint that has nowhere to stop. */
export function warnOfLoggedProblems(output: string, job: Job): void {
  for (const message of skippedBreakpoints(output)) job.warn(message);
  const problems = parseLog(output).filter(
    ({ level, logger }) => isAtLeast(level, "WARNING") && logger === "odoo.schema",
  );
  for (const { message } of problems.slice(0, MAX_SCHEMA_WARNINGS)) job.warn(`Odoo: ${message.split("\n", 1)[0]}`);
}
