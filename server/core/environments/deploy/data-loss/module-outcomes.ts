import type { ModuleRow } from "./declarations.ts";

/** What one run of Odoo does with each module. */
export interface ModuleOutcomes {
  upgraded: Set<string>;
  uninstalled: Set<string>;
  /** Installed when it ends. */
  present: Set<string>;
}

/** Odoo upgrades what depends on an upgraded module, and installs what a new one depends on. */
export function moduleOutcomes(
  modules: ModuleRow[],
  toUpgrade: string[],
  toInstall: string[],
  version: number,
): ModuleOutcomes {
  const inState = (...states: string[]): string[] =>
    modules.filter(({ state }) => states.includes(state)).map(({ name }) => name);
  const installed = inState("installed", "to upgrade");
  // Before 19, an upgrade that reaches a module left `to remove` makes it installed again.
  const upgradable = version < 19 ? [...installed, ...inState("to remove")] : installed;
  const upgraded = new Set([...toUpgrade.filter((name) => upgradable.includes(name)), ...inState("to upgrade")]);
  for (const module of upgraded) {
    for (const { name, depends } of modules)
      if (depends.includes(module) && upgradable.includes(name)) upgraded.add(name);
  }
  const arriving = new Set([...toInstall, ...inState("to install")]);
  for (const module of arriving) {
    for (const name of modules.find((row) => row.name === module)?.depends ?? []) arriving.add(name);
  }
  const uninstalled = new Set(inState("to remove").filter((name) => !upgraded.has(name)));
  return { upgraded, uninstalled, present: new Set([...installed, ...upgraded, ...arriving]) };
}
