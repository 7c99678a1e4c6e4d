import type { Finding } from "../../../smart-pull/plan.ts";
import { isInstalled, type ModuleStates } from "../../instances/module-loading.ts";

export interface DatabaseFacts {
  states: ModuleStates;
  /** Views whose file `--dev=xml` does not read, because they were edited in the database. */
  editedViews: string[];
  /** Modules that Odoo loads whether or not they are installed. */
  serverWide: string[];
}

/** The classifier takes every module as installed. This corrects a finding by what the database says. */
export function fitToDatabase(finding: Finding, { states, editedViews, serverWide }: DatabaseFacts): Finding {
  const { path, module, action, reason } = finding;
  if (module === null) return finding;
  const installed = isInstalled(states, module);
  if (finding.repair && states.get(module)?.state === "to remove")
    return { ...finding, removes: [{ kind: "module", module }] };
  if (finding.offered)
    return installed
      ? { ...finding, action: "upgrade", reason: "new module; it is already installed", mayRemoveMore: true }
      : finding;
  if (action === "install")
    return installed
      ? { ...finding, action: "upgrade", reason: `${reason}; it is already installed`, mayRemoveMore: true }
      : finding;

  if (!installed) {
    if (serverWide.includes(module)) return { path, module, reason, action: action === "upgrade" ? "restart" : action };
    return {
      path,
      module,
      action: "none",
      reason: action === "none" ? reason : `${reason}; \`${module}\` is not installed`,
    };
  }

  const edited = finding.views?.filter((view) => editedViews.includes(view)) ?? [];
  if (edited.length === 0) return finding;
  return {
    ...finding,
    action: "upgrade",
    reason: `${reason}; edited in the database, so Odoo ignores the file`,
    warnings: [
      ...(finding.warnings ?? []),
      ...edited.map(
        (view) =>
          `View \`${view}\` was edited in the database. The upgrade replaces that edit, unless the record is noupdate.`,
      ),
    ],
  };
}
