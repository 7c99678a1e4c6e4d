import type { Query } from "../../../drivers/postgres/query.ts";
import type { Plan } from "../../../smart-pull/plan.ts";
import { LimitError } from "../../../support/errors.ts";
import type { Job } from "../../jobs/job.ts";
import type { Environment } from "../state/environment.ts";
import { describeLosses, withLossWarning } from "./data-loss/describe.ts";
import type { Forecast } from "./data-loss/forecast.ts";
import { measureDataLoss } from "./data-loss/measure.ts";
import { readSchema, type Schema } from "./data-loss/schema.ts";
import { unchangedCodeMayDelete } from "./data-loss/unchanged-code.ts";
import type { SnapshotRecord, Snapshots } from "./snapshots/snapshots.ts";
import type { DeploySpec } from "./spec.ts";

/** Starts the name of the snapshot that holds the earlier data until a backup is restored whole. */
export const BACKUP_RESTORE_PREFIX = "while-restoring-backup-";

/** A repair follows no diff, so nothing says what it removes. */
const REPAIR_FORECAST: Forecast = { removed: [], hasUnseenEffects: true, isUncertain: true };

/** The snapshot that one deployment can roll back to: whether it is needed, whether it fits, and whether to keep it. */
export class RollbackPoint {
  snapshot: SnapshotRecord | undefined;
  /** Why an upgrade has no snapshot. */
  skipped: string | undefined;
  private isUpgrade = false;
  private schemaBefore: Schema | undefined;

  constructor(
    private readonly environment: Environment,
    private readonly spec: DeploySpec,
    private readonly snapshots: Snapshots,
    private readonly job: Job,
  ) {}

  /** Throws, before anything has changed, if there is no room. */
  async prepare(): Promise<void> {
    const { restore, plan } = this.spec;
    if (restore?.from === "snapshot") await this.prepareRestore(restore.snapshot);
    else if (plan?.work) await this.prepareUpgrade();
  }

  async prepareUpgrade(): Promise<void> {
    const { environment, spec, snapshots } = this;
    const losses = describeLosses(spec.plan?.summary);
    this.isUpgrade = true;
    if (losses) this.job.log(`The upgrade removes data: ${losses}.`);
    if (spec.withoutSnapshot) {
      environment.refuseIfProtected("upgraded without a snapshot");
      return this.skip("without_snapshot was given");
    }
    const { size, limit } = await snapshots.measure(environment);
    if (size > limit && !losses && !(await this.mayRemoveMore()))
      return this.skip(`the database has ${size} MB, and snapshots.max_database_mb is ${limit}`);
    const shortage = await snapshots.checkSpace(environment, size);
    if (!shortage) return;
    throw new LimitError(
      `The snapshot before this upgrade ${shortage}.${losses && ` The upgrade removes ${losses}.`} ` +
        "Free some space, or pass without_snapshot=true (--without-snapshot) to go on with no way back.",
    );
  }

  /** Writers must be locked out. */
  async copyData(name: string, activeCrons: number[] | undefined): Promise<void> {
    if (!this.isUpgrade) return;
    const { environment, spec } = this;
    this.schemaBefore = await readSchema(this.query);
    // Each is tried again only once, or a module that cannot be upgraded would fail every later pull.
    const { halfUpgraded: earlier = [] } = environment.record;
    const halfUpgraded = spec.plan?.changed.filter((module) => this.skipped || earlier.includes(module)) ?? [];
    if (halfUpgraded.length + earlier.length > 0) await environment.save({ halfUpgraded });
    if (!this.skipped) this.snapshot = await this.snapshots.takeAutomatic(environment, { name, activeCrons }, this.job);
  }

  /** What a snapshot replaces is kept. What a backup replaces is backed up, if the user wants it. */
  async moveDataAside(id: string, activeCrons: number[] | undefined): Promise<void> {
    const kept = this.spec.restore?.from === "snapshot";
    const name = (kept ? "before-restore-" : BACKUP_RESTORE_PREFIX) + id;
    this.snapshot = await this.snapshots.moveDataAside(this.environment, { id, name, kept, activeCrons }, this.job);
  }

  /** Puts what the upgrade really removed in place of the forecast, and keeps the snapshot that still holds it. */
  async withMeasuredLoss(plan: Plan): Promise<Plan> {
    const { environment, snapshots, schemaBefore, snapshot } = this;
    if (!schemaBefore) return plan;
    // PostgreSQL may keep the count of a session's deletions to itself until that ends.
    if (snapshot) await environment.instance.endDeploySessions();
    const measured = await measureDataLoss(
      schemaBefore,
      await readSchema(this.query),
      snapshot && ((work) => snapshots.query(environment, snapshot, work)),
      this.forecast,
    );
    if (snapshot && measured.length > 0) this.snapshot = await snapshots.keep(snapshot);
    return { ...plan, data_loss: measured };
  }

  /** Adds a warning of lost data to the plan of a deployment that has succeeded. */
  withWarning(plan: Plan): Plan {
    const { setUpDatabase } = this.spec;
    const name = this.snapshot?.name;
    const work = plan.uninstall ? "uninstall" : "upgrade";
    const holder = name ? `Snapshot ${name} keeps it until you delete that.` : "No snapshot holds it.";
    return setUpDatabase ? plan : withLossWarning(plan, (losses) => `The ${work} removed data: ${losses}. ${holder}`);
  }

  private get forecast(): Forecast {
    const { plan } = this.spec;
    return plan?.work ? plan.forecast : REPAIR_FORECAST;
  }

  /** Whether the upgrade may remove more data than the forecast names. */
  private async mayRemoveMore(): Promise<boolean> {
    const { hasUnseenEffects, isUncertain } = this.forecast;
    const { built, plan } = this.spec;
    return hasUnseenEffects || isUncertain || !plan || unchangedCodeMayDelete(this.query, built, plan.summary);
  }

  /** The present data is kept by renaming it, so only the copy of the snapshot needs room. */
  private async prepareRestore(snapshot: SnapshotRecord): Promise<void> {
    const { environment, snapshots } = this;
    const { withoutSnapshot = false } = this.spec;
    if (withoutSnapshot) environment.refuseIfProtected("overwritten without a snapshot");
    const shortage = await snapshots.checkSpaceToRestore(environment, snapshot, { dropsPresent: withoutSnapshot });
    if (!shortage) return;
    const option = withoutSnapshot ? "" : ", or pass without_snapshot=true to give up the present data";
    throw new LimitError(`Restoring "${snapshot.name}" ${shortage}. Free some space${option}.`);
  }

  private skip(reason: string): void {
    this.skipped = `The snapshot was skipped: ${reason}.`;
    this.job.warn(this.skipped);
  }

  private readonly query: Query = (sql, values) => this.environment.instance.query(sql, values);
}
