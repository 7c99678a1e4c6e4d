import { groupBy } from "../support/collections.ts";
import type { DataLoss } from "./data-loss.ts";
import type { Removal } from "./removal.ts";

/** The weakest action comes first. Each action includes what the ones before it do. */
export const ACTIONS = ["none", "refresh", "restart", "upgrade", "install"] as const;
export type Action = (typeof ACTIONS)[number];

/** Says what one changed file needs, for one module. */
export interface Finding {
  path: string;
  module: string | null;
  action: Action;
  /** The reason is shown to the user, as in "field `year` added to `library.book`". */
  reason: string;
  /** Warnings name changes that no action will apply. */
  warnings?: string[];
  /** Lists the full XML ids of existing views whose body changed. `--dev=xml` serves those from the file. */
  views?: string[];
  /** The upgrade must overwrite translations. */
  translations?: boolean;
  /** Python code holds the change, or reads the file. Only a new process sees it. */
  inPython?: boolean;
  /** The module's code is gone. */
  removed?: boolean;
  /** The module is new, and is loaded only where it is installed already. */
  offered?: boolean;
  /** The upgrade does not come from a diff. If Odoo cannot load the module, the deploy reports it and goes on. */
  repair?: boolean;
  /** The module is upgraded again because its last upgrade failed with no snapshot. */
  halfUpgraded?: boolean;
  /** Lists what the code no longer declares, which may hold data. */
  removes?: Removal[];
  /** The upgrade may remove data that `removes` does not name, as a migration script can. */
  mayRemoveMore?: boolean;
}

/** A rule returns this, and its caller adds the file and the module to make a finding. */
export type RuleResult = Omit<Finding, "path" | "module">;

export interface Plan {
  action: Action;
  /** If no changed file caused the restart, this says what did. */
  reason?: string;
  install: string[];
  upgrade: string[];
  /** Lists the modules that were named for removal, and those that depend on them. No diff leads to this. */
  uninstall?: string[];
  warnings: string[];
  /** Lists the data that the upgrade removes, as a forecast until it has run. It is absent without a database. */
  data_loss?: DataLoss[];
  files: Pick<Finding, "path" | "module" | "action" | "reason">[];
}

const MAX_REASONS = 3;

export const OFFERED = { action: "none", reason: "new module, available to install", offered: true } as const;

export function strongest(actions: Action[]): Action {
  return ACTIONS.findLast((action) => actions.includes(action)) ?? "none";
}

export function summarize(findings: Finding[]): Plan {
  const modulesNeeding = (action: Action): string[] =>
    [...new Set(findings.flatMap((finding) => (finding.action === action && finding.module) || []))].sort();
  const install = modulesNeeding("install");
  return {
    action: strongest(findings.map((finding) => finding.action)),
    install,
    upgrade: modulesNeeding("upgrade").filter((module) => !install.includes(module)),
    warnings: [...new Set(findings.flatMap((finding) => finding.warnings ?? []))],
    files: findings.map(({ path, module, action, reason }) => ({ path, module, action, reason })),
  };
}

/** Leaves one finding per file and module, with the reasons for its strongest action. */
export function mergeFindings(findings: Finding[]): Finding[] {
  return [...groupBy(findings, ({ path, module }) => `${path}\0${module}`)]
    .sort(([left], [right]) => (left < right ? -1 : 1))
    .map(([, group]) => merge(group));
}

function merge(group: Finding[]): Finding {
  const { path, module } = group[0] as Finding;
  const action = strongest(group.map((finding) => finding.action));
  const reasons = [...new Set(group.flatMap((finding) => (finding.action === action ? finding.reason : [])))];
  const more = reasons.length > MAX_REASONS ? `; and ${reasons.length - MAX_REASONS} more` : "";
  const warnings = [...new Set(group.flatMap((finding) => finding.warnings ?? []))];
  const views = [...new Set(group.flatMap((finding) => finding.views ?? []))];
  const removes = group.flatMap((finding) => finding.removes ?? []);
  return {
    path,
    module,
    action,
    reason: reasons.slice(0, MAX_REASONS).join("; ") + more,
    ...(warnings.length > 0 && { warnings }),
    ...(views.length > 0 && { views }),
    ...(group.some((finding) => finding.translations) && { translations: true }),
    ...(group.some((finding) => finding.inPython) && { inPython: true }),
    ...(group.some((finding) => finding.removed) && { removed: true }),
    ...(group.some((finding) => finding.offered) && { offered: true }),
    ...(removes.length > 0 && { removes }),
    ...(group.some((finding) => finding.mayRemoveMore) && { mayRemoveMore: true }),
  };
}
