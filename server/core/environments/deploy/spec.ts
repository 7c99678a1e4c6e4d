import type { ModuleWork, OdooRun } from "../../instances/module-loading.ts";
import type { Sanitization } from "../../instances/odoo-conf.ts";
import type { BuiltRelease } from "../../instances/release-resolver.ts";
import type { Hooks } from "./hooks.ts";
import type { DeployPlan } from "./planner.ts";
import type { SnapshotRecord } from "./snapshots/snapshots.ts";

/** Where a restore gets its data. */
export type RestoreSource = { from: "snapshot"; snapshot: SnapshotRecord } | { from: "backup"; load(): Promise<void> };

/** Describes one deployment to `DeployRunner`. A create, a pull, a test run and a restore each make one. */
export interface DeploySpec {
  built: BuiltRelease;
  /** The Git tree that the checkout holds before the deployment. */
  diskTree: string;
  /** What to install, upgrade or restart. A create or a restore has none, as its data is not there yet. */
  plan?: DeployPlan;
  restore?: RestoreSource;
  /** Backs up the data that a restore replaces, once nobody can add to it. */
  backUp?(): Promise<void>;
  /** Sanitizes a database that comes from a template or a backup, and returns the plan for it. */
  setUpDatabase?(): Promise<DeployPlan>;
  /** Whether the restored data is sanitized, if that differs from the current data. */
  sanitization?: Sanitization;
  /** The user chose to take no snapshot, so the data cannot be rolled back. */
  withoutSnapshot?: boolean;
  /** Why Odoo's own restart or upgrade is taken even where a shortcut would do. */
  full?: string;
  newContainer?: boolean;
  hooks?: Hooks;
  /** Loads the modules in a process of its own, as a test run does. */
  runOdoo?(work: ModuleWork): Promise<OdooRun>;
}
