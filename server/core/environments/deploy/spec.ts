import type { ModuleWork, OdooRun } from "../../instances/module-loading.ts";
import type { Sanitization } from "../../instances/odoo-conf.ts";
import type { BuiltRelease } from "../../instances/release-resolver.ts";
import type { Hooks } from "./hooks.ts";
import type { DeployPlan } from "./planner.ts";
import type { SnapshotRecord } from "./snapshots/snapshots.ts";

/** Where the data that takes the place of the present data comes from. */
export type RestoreSource = { from: "snapshot"; snapshot: SnapshotRecord } | { from: "backup"; load(): Promise<void> };

/** What a create, a pull, a test run or a restore asks of `Applier`. */
export interface DeploySpec {
  built: BuiltRelease;
  /** What the checkout holds before the change. */
  diskTree: string;
  /** What the new code needs of the present data. */
  plan?: DeployPlan;
  restore?: RestoreSource;
  /** Backs up the data that a restore replaces, once nobody can add to it. */
  backUp?(): Promise<void>;
  /** For data that comes from elsewhere: sanitizes it, and works out what the code needs of it. */
  setUpDatabase?(): Promise<DeployPlan>;
  /** That of the new data, if it differs. */
  sanitization?: Sanitization;
  /** The user goes on without a way back. */
  withoutSnapshot?: boolean;
  newContainer?: boolean;
  hooks?: Hooks;
  /** Loads the modules in a process of its own, as a test run does. */
  runOdoo?(work: ModuleWork): Promise<OdooRun>;
}
