import type { ShortcutsOff } from "../../drivers/odoo/shortcuts.ts";
import { hasCode, messageOf } from "../../support/errors.ts";
import { someOf } from "../../support/text.ts";
import type { Instance } from "./instance.ts";
import type { ModuleWork } from "./module-loading.ts";

/** A module that must be loaded again for the database to agree with the code. */
export interface Repair {
  module: string;
  action: "install" | "upgrade";
  reason: string;
}

/** How a started Odoo compares with its database. */
export interface Health {
  problems: string[];
  repairs: Repair[];
  /** Installed modules that Odoo left out, other than those whose code is known to be absent. */
  unloaded?: string[];
  shortcutsOff: ShortcutsOff;
  /** The server can be asked for a swap or a partial upgrade. An older one would never answer while it is paused. */
  knowsShortcuts?: boolean;
}

/** As start_check.py reports it. */
interface StartReport {
  pending: { name: string; state: string }[];
  unloaded: { name: string; obstacle: { module: string; cause: string } | null }[];
  missing_columns: { field: string; module: string }[];
  shortcuts_off: ShortcutsOff;
  knows_shortcuts?: boolean;
}

/** Odoo's loader finishes whatever is pending, a removal too, whenever it installs or upgrades. */
export function repairOfPending({ name, state }: { name: string; state: string }): Repair {
  return { module: name, action: state === "to install" ? "install" : "upgrade", reason: `it was left \`${state}\`` };
}

export function moduleWorkFor(repairs: Repair[]): ModuleWork {
  const modules = (wanted: Repair["action"]): string[] =>
    repairs.filter(({ action }) => action === wanted).map(({ module }) => module);
  return { install: modules("install"), upgrade: modules("upgrade"), repaired: repairs.map(({ module }) => module) };
}

export function stoppedLoading(before: Health | undefined, now: Health | undefined): string[] {
  return now?.unloaded?.filter((module) => !before?.unloaded?.includes(module)) ?? [];
}

/** A repair that did not help is not tried again at every pull. */
export function dropRepairsIfFailed(health: Health, tried: Health): Health {
  return health.problems.some((problem) => tried.problems.includes(problem)) ? { ...health, repairs: [] } : health;
}

/** Asks the running or paused server. */
export async function checkStart({ odoo }: Instance, withoutCode: string[]): Promise<Health> {
  try {
    const report = await odoo.bridge<StartReport>("check_start", {});
    return healthOf({ ...report, unloaded: report.unloaded.filter(({ name }) => !withoutCode.includes(name)) });
  } catch (error) {
    if (!hasCode(error, "OdooError")) throw error;
    return { problems: [`Odoo's modules could not be checked: ${messageOf(error)}`], repairs: [], shortcutsOff: {} };
  }
}

function healthOf({ pending, unloaded, missing_columns: missing, ...server }: StartReport): Health {
  const loadable = unloaded.filter(({ obstacle }) => !obstacle).map(({ name }) => name);
  const blocked = new Map<string, string[]>();
  for (const { name, obstacle } of unloaded) {
    const why = obstacle && `${obstacle.module} ${obstacle.cause}`;
    if (why) blocked.set(why, [...(blocked.get(why) ?? []), name]);
  }
  const say = (what: string, items: string[]): string[] => (items.length > 0 ? [`${what}: ${someOf(items)}.`] : []);
  const unfinished = pending.map(({ name, state }) => `${name} (${state})`);
  const problems = [
    ...say("Modules are pending", unfinished),
    ...say("Installed modules are not loaded, as they depend on one that is not installed", loadable),
    ...[...blocked].flatMap(([why, names]) => say(`Installed modules are not loaded, as ${why}`, names)),
    ...say(
      "Stored fields have no column",
      missing.map(({ field }) => field),
    ),
  ];
  const upgrade = (module: string, reason: string): Repair => ({ module, action: "upgrade", reason });
  const repairs = [
    ...missing.map(({ field, module }) => upgrade(module, `\`${field}\` has no column`)),
    ...loadable.map((name) => upgrade(name, "it depends on a module that is not installed")),
    ...pending.map(repairOfPending),
  ];
  return {
    problems,
    repairs: [...new Map(repairs.map((repair) => [repair.module, repair])).values()],
    unloaded: unloaded.map(({ name }) => name),
    shortcutsOff: server.shortcuts_off,
    knowsShortcuts: server.knows_shortcuts,
  };
}
