import type { ResolvedEntry } from "../project/files.ts";
import { type Manifest, majorVersionOf } from "../project/manifest.ts";
import type { ModuleUsage } from "../project/project.ts";
import type { Budgets } from "./limits.ts";
import type { Revision } from "./revision.ts";

export interface Diff {
  before: Revision;
  after: Revision;
  budgets: Budgets;
  /** The version of the Odoo that runs, such as "19.0". */
  series: string | undefined;
  use: ModuleUsage | undefined;
  /** Whether findings say what may hold data. That takes further reading, which only a database's plan needs. */
  removals: boolean;
}

export interface ChangedFile {
  /** Relative to where the comparison started, such as a module. */
  name: string;
  /** In the repository. */
  path: string;
  before: ResolvedEntry | undefined;
  after: ResolvedEntry | undefined;
}

/** A module that is installable on both sides, and its changed files. */
export interface ModuleDiff extends Diff {
  module: string;
  manifests: BeforeAfter<Manifest>;
  changes: ChangedFile[];
}

export interface BeforeAfter<Value> {
  before: Value;
  after: Value;
}

/** The version of the Odoo that runs, where that is known, and else the one that the module names. */
export function seriesFor({ series, manifests }: ModuleDiff): string | undefined {
  const major = majorVersionOf(manifests.after.version);
  return series ?? (major === undefined ? undefined : `${major}.0`);
}

/** Whether Odoo will not load the module although its files changed, so that a broken one need not stop the rest. */
export function isUnused({ use }: Diff, module: string): boolean {
  return use !== undefined && (use.shared || use.creating) && !use.isInstalled(module);
}
