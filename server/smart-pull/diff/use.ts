import type { Diff } from "./changes.ts";

/** Whether Odoo will not load the module although its files changed, so that a broken one need not stop the rest. */
export function isUnused({ after: { use } }: Diff, module: string): boolean {
  return use !== undefined && (use.shared || use.creating) && !use.isInstalled(module);
}
