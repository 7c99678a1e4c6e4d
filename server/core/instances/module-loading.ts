import { OdooFailure } from "../../drivers/odoo/failure.ts";
import { isAtLeast, parseLog } from "../../drivers/odoo/log.ts";
import type { Loading, PausedServer } from "../../drivers/odoo/maintenance.ts";
import { BranchyardError } from "../../support/errors.ts";
import { didYouMean } from "../../support/suggest.ts";
import type { Job } from "../jobs/job.ts";
import { type Blueprint, providesModule } from "./blueprint.ts";
import type { Instance } from "./instance.ts";

export interface ModuleState {
  name: string;
  state: string;
  /** The version that was last installed or upgraded to. */
  version: string | null;
}

export type ModuleStates = Map<string, ModuleState>;

export interface ModuleWork extends Loading {
  /** Further options, for a run in a process of its own. */
  flags?: string[];
}

const MAX_SCHEMA_WARNINGS = 5;

export async function readModuleStates(instance: Instance): Promise<ModuleStates> {
  const rows = await instance.query<ModuleState>(
    "SELECT name, state, latest_version AS version FROM ir_module_module ORDER BY name",
  );
  return new Map(rows.map((row) => [row.name, row]));
}

export function isInstalled(states: ModuleStates, module: string): boolean {
  return ["installed", "to upgrade", "to remove"].includes(states.get(module)?.state ?? "");
}

export function installedModules(states: ModuleStates): string[] {
  return [...states.keys()].filter((module) => isInstalled(states, module));
}

/** Odoo only warns about a module that it cannot find, and exits 0. */
export function requireCode(blueprint: Blueprint, modules: string[]): void {
  const missing = modules.find((module) => !providesModule(blueprint, module));
  if (missing === undefined) return;
  const hint = didYouMean(missing, [...blueprint.modules.keys(), ...blueprint.image.modules]);
  throw new BranchyardError(
    "NotFoundError",
    `There is no module "${missing}" on the addons path.${hint} Check its name, or pull the code that holds it.`,
  );
}

export function moduleFlags({ install, upgrade, overwriteTranslations, flags = [] }: ModuleWork): string[] {
  return [
    ...(install.length > 0 ? [`--init=${install}`] : []),
    ...(upgrade.length > 0 ? [`--update=${upgrade}`] : []),
    ...(overwriteTranslations ? ["--i18n-overwrite"] : []),
    ...flags,
  ];
}

/** Installs and upgrades in one go, in the server or else in a process of its own, then checks the outcome in the database. */
export function loadModules(instance: Instance, work: ModuleWork, job: Job, server?: PausedServer): Promise<void> {
  const parts = Object.entries({ install: work.install, upgrade: work.upgrade }).filter(
    ([, names]) => names.length > 0,
  );
  const title = parts.map(([verb, names]) => `${verb} ${names.join(", ")}`).join(" and ");
  return job.step(title.charAt(0).toUpperCase() + title.slice(1), async () => {
    const { exitCode, output } = await (server?.load(work, job) ?? instance.odoo.runOdoo(moduleFlags(work), job));
    if (exitCode !== 0) throw new OdooFailure(`Odoo could not ${title}.`, output);

    const states = await readModuleStates(instance);
    const problems = parseLog(output).filter(({ level }) => isAtLeast(level, "WARNING"));
    const unloaded = [...work.install, ...work.upgrade].find((module) => states.get(module)?.state !== "installed");
    if (unloaded !== undefined) {
      const said = [...new Set(problems.map(({ message }) => `\n${message}`))]
        .filter((message) => message.includes(unloaded))
        .slice(0, 5);
      const state = states.get(unloaded)?.state ?? "unknown to it";
      throw new BranchyardError(
        "OdooError",
        `Odoo left ${unloaded} ${state}. Check its manifest and its dependencies.${said.join("")}`,
      );
    }
    // Odoo carries on without a constraint that existing rows break.
    const schema = problems.filter(({ logger }) => logger === "odoo.schema").slice(0, MAX_SCHEMA_WARNINGS);
    for (const { message } of schema) job.warn(`Odoo: ${message.split("\n", 1)[0]}`);
  });
}
