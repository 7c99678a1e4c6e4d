import type { ModuleDiff } from "./changes.ts";

/** The major Odoo version that a module's version starts with: 19 for `19.0.1.0.0`, none for `1.0`. */
export function majorVersionOf(version: string | undefined): number | undefined {
  const major = /^([89]|\d\d)\.\d+\.\d+\.\d+/.exec(version ?? "")?.[1];
  return major === undefined ? undefined : Number(major);
}

/** The version of the Odoo that runs, where that is known, and else the one that the module names. */
export function seriesFor({ series, manifests }: ModuleDiff): string | undefined {
  const major = majorVersionOf(manifests.after.version);
  return series ?? (major === undefined ? undefined : `${major}.0`);
}
