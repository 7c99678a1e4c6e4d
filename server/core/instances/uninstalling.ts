import { OdooFailure } from "../../drivers/odoo/failure.ts";
import { ConflictError, OdooError } from "../../support/errors.ts";
import { didYouMean } from "../../support/suggest.ts";
import { someOf } from "../../support/text.ts";
import type { Job } from "../jobs/job.ts";
import type { Instance } from "./instance.ts";
import { installedModules, isInstalled, type ModuleStates, readModuleStates } from "./module-loading.ts";

const ESSENTIAL = ["base", "web"];

const WITH_DEPENDENTS = `WITH RECURSIVE found(name) AS (
    SELECT unnest($1::text[])
  UNION
    SELECT m.name::text FROM found JOIN ir_module_module_dependency d ON d.name = found.name
    JOIN ir_module_module m ON m.id = d.module_id WHERE m.state IN ('installed', 'to upgrade', 'to remove')
) SELECT name FROM found ORDER BY name`;

/** The modules that Odoo removes if asked to uninstall these. */
export async function withDependents(instance: Instance, states: ModuleStates, modules: string[]): Promise<string[]> {
  const essential = modules.find((module) => ESSENTIAL.includes(module));
  if (essential) throw new ConflictError(`Odoo cannot run without ${essential}. Name other modules.`);
  const absent = modules.find((module) => !isInstalled(states, module));
  if (absent) {
    const hint = didYouMean(absent, installedModules(states));
    throw new ConflictError(`${absent} is not installed.${hint} list_installed_modules shows those that are.`);
  }
  if (modules.length === 0) return [];
  return (await instance.query<{ name: string }>(WITH_DEPENDENTS, [modules])).map(({ name }) => name);
}

/** Uses Odoo's own button in a process of its own, and then checks the outcome in the database. */
export function uninstallModules(instance: Instance, modules: string[], job: Job): Promise<void> {
  return job.step(`Uninstall ${someOf(modules)}`, async () => {
    const code = `_ = env["ir.module.module"].search([("name", "in", ${JSON.stringify(modules)})]).button_immediate_uninstall()`;
    const { exitCode, output } = await instance.odoo.runPython(code, job);
    if (exitCode !== 0) throw new OdooFailure(`Odoo could not uninstall ${someOf(modules)}.`, output);
    const states = await readModuleStates(instance);
    const left = modules.filter((module) => isInstalled(states, module));
    if (left.length > 0) throw new OdooError(`Odoo left ${someOf(left)} installed. The deployment's log may say why.`);
  });
}
