import type { Filestores } from "../../../drivers/filestore/filestores.ts";
import { awaitAll } from "../../../support/async.ts";
import { OdooError } from "../../../support/errors.ts";
import { randomId } from "../../../support/ids.ts";
import type { GitCache } from "../../code/git-cache.ts";
import type { OdooImages } from "../../host/images/odoo-images.ts";
import { runsCrons } from "../../instances/odoo-conf.ts";
import type { Sanitizer } from "../../instances/sanitize/sanitizer.ts";
import type { Job } from "../../jobs/job.ts";
import type { CheckoutEdits } from "../state/edits.ts";
import type { Environment, RecordChanges } from "../state/environment.ts";
import { warnOfNewNotes } from "../state/notes.ts";
import type { CallsInFlight } from "./calls-in-flight.ts";
import { OdooSteps } from "./odoo-steps.ts";
import { type DeployPlan, emptyPlan, withRepairs } from "./planner.ts";
import { RollbackPoint } from "./rollback-point.ts";
import { SanitizeSteps } from "./sanitize-steps.ts";
import { ShortcutSteps } from "./shortcut-steps.ts";
import type { Snapshots } from "./snapshots/snapshots.ts";
import type { DeploySpec } from "./spec.ts";

export interface StepDeps {
  snapshots: Snapshots;
  sanitizer: Sanitizer;
  images: OdooImages;
  filestores: Filestores;
  edits: CheckoutEdits;
  calls: CallsInFlight;
  gitCache: GitCache;
}

/** The steps of one deployment, which `run` lists in order. If one fails, `Rollback` undoes it from the journal. */
export class DeploySteps {
  /** The steps complete it with the repairs that were needed and the data that was really removed. */
  plan: DeployPlan;
  /** While this is false, nothing has changed. */
  hasBegun = false;
  readonly rollbackPoint: RollbackPoint;
  readonly shortcut: ShortcutSteps;
  private readonly odoo: OdooSteps;
  private readonly sanitizing: SanitizeSteps;
  private readonly files: { diskTree: string; writtenTree: string };
  private readonly isNew: boolean;
  private needsOnlyFiles = false;

  constructor(
    private readonly environment: Environment,
    private readonly spec: DeploySpec,
    private readonly deployment: number,
    private readonly deps: StepDeps,
    private readonly job: Job,
  ) {
    const { restore, plan, built, diskTree } = spec;
    this.plan = plan ?? emptyPlan(restore?.from === "snapshot" ? restore.snapshot.withoutCode : []);
    this.rollbackPoint = new RollbackPoint(environment, spec, deps.snapshots, job);
    this.odoo = new OdooSteps(environment, spec, job);
    this.sanitizing = new SanitizeSteps(environment, spec, deps.sanitizer, job);
    this.shortcut = new ShortcutSteps(environment, spec, this.odoo, deps.gitCache, job);
    this.files = { diskTree, writtenTree: built.release.code.tree };
    this.isNew = environment.record.creating;
  }

  async run(): Promise<void> {
    const { environment, spec, plan, shortcut } = this;
    const isRunning = !environment.record.pending && (await environment.isRunning());
    if (!isRunning) shortcut.ruleOut("Odoo was not running");
    await awaitAll(shortcut.obstacle && this.rollbackPoint.prepare(), this.pullServiceImages());
    this.hasBegun = true;
    await this.writeCode(isRunning);
    this.needsOnlyFiles = isRunning && !!spec.plan && ["none", "refresh"].includes(plan.summary.action);
    if (this.needsOnlyFiles) {
      await this.odoo.checkViews(plan);
    } else {
      await this.holdWriters(isRunning);
      if (shortcut.obstacle || !(await this.takeShortcut())) {
        await this.createRollbackPoint();
        await this.restoreData();
        await this.startContainer();
        await this.setUpDatabase();
        await this.loadModules();
        await this.sanitize();
        if (this.odoo.isPaused) await this.verify();
      }
      await this.letWritersIn();
    }
    await environment.writeJournal(undefined, await this.recordChanges());
  }

  /** How the deployment was carried out, and why. A create or a restore has no such choice. */
  get appliedBy(): string | undefined {
    const { taken, obstacle } = this.shortcut;
    const { action } = this.plan.summary;
    if (this.needsOnlyFiles) return `${action}: the running server needs nothing but the files`;
    const way = ["install", "upgrade"].includes(action) ? "full_upgrade" : "full_restart";
    return this.spec.plan && (taken ?? `${way}: ${obstacle}`);
  }

  /** This comes first, so that writers do not wait for a download. */
  private pullServiceImages(): Promise<unknown> {
    const { services } = this.environment.networkOptions(this.spec.built.settings.services);
    return this.environment.instance.network.services.pullImages(services, this.job);
  }

  /** Edits that were made in the checkout since it was read are saved first. */
  private async writeCode(isRunning: boolean): Promise<void> {
    const { environment, spec, files, job } = this;
    await (isRunning && !this.isNew
      ? environment.writeJournal({ step: "writing-code", ...files })
      : this.journalHoldingWriters());
    if (!this.isNew) await this.deps.edits.overwrite(environment, files.writtenTree, [files.diskTree], job);
    if (!isRunning && spec.hooks) await environment.instance.halt().then(() => this.launch());
    await spec.hooks?.before();
  }

  private async holdWriters(isRunning: boolean): Promise<void> {
    const { environment, spec, plan, odoo, shortcut } = this;
    const { instance } = environment;
    await this.journalHoldingWriters();
    if (spec.restore) return this.lockOutWriters(() => instance.halt());
    if (this.isNew) return;
    // Where only code changes, no write can be undone, and the server may go on until it is replaced.
    if (!plan.work && !shortcut.obstacle) return odoo.tryToPause();
    if (!plan.work)
      return this.sanitizing.mustRunFirst ? instance.odoo.stopServer() : instance.odoo.startWithContainer(false);
    await this.lockOutWriters(async () => {
      if (!shortcut.obstacle || (isRunning && this.canUpgradeRunningServer)) await odoo.tryToPause();
      if (!odoo.isPaused) await instance.odoo.stopServer();
    });
  }

  /** If it returns false, nothing has changed, and all is ready for Odoo's own way. */
  private async takeShortcut(): Promise<boolean> {
    const { environment, shortcut, odoo, plan } = this;
    const finish = async (): Promise<void> => {
      const { repairs } = await odoo.check(plan);
      if (repairs[0]) throw new OdooError(repairs[0].reason);
      await this.sanitize();
      await this.verify();
    };
    const steps = { startContainer: () => this.startContainer(), finish };
    if (plan.work) await this.sanitizing.markUnsanitized();
    const isTaken = await (plan.work
      ? shortcut.upgradePartially(plan, this.canUpgradeRunningServer, steps)
      : shortcut.swap(plan));
    if (isTaken) return true;
    this.plan = plan;
    this.sanitizing.activeCrons = undefined;
    odoo.forgetServer();
    if (plan.work) await environment.instance.odoo.stopServer();
    await this.rollbackPoint.prepare();
    return false;
  }

  private async lockOutWriters(holdServer?: () => Promise<void>): Promise<void> {
    await this.deps.calls.drain(this.environment.name);
    await holdServer?.();
    await this.environment.instance.lockOutWriters();
  }

  private async createRollbackPoint(): Promise<void> {
    const { environment, spec, files, rollbackPoint } = this;
    const { restore } = spec;
    const note = (snapshotId: string): Promise<void> =>
      environment.writeJournal({
        step: "changing-data",
        ...files,
        snapshotId,
        activeCrons: this.sanitizing.activeCrons,
      });
    if (this.isNew) return;
    if (!restore) {
      await rollbackPoint.copyData(`before-deployment-${this.deployment}`, this.sanitizing.activeCrons);
      if (rollbackPoint.snapshot) await note(rollbackPoint.snapshot.id);
    } else if (restore.from === "snapshot" && spec.withoutSnapshot) {
      const journal = { step: "restoring", diskTree: files.writtenTree, snapshotId: restore.snapshot.id } as const;
      await environment.writeJournal(journal, await this.recordChanges());
    } else {
      await spec.backUp?.();
      const id = randomId();
      await note(id);
      await rollbackPoint.moveDataAside(id, this.sanitizing.activeCrons);
    }
  }

  private async restoreData(): Promise<void> {
    const { restore } = this.spec;
    if (!restore) return;
    this.sanitizing.activeCrons = restore.from === "snapshot" ? restore.snapshot.activeCrons : undefined;
    if (restore.from === "backup") return restore.load();
    await this.job.step("Restore the snapshot", () =>
      this.deps.snapshots.copyBack(this.environment, restore.snapshot.id),
    );
  }

  private async startContainer(): Promise<void> {
    const { environment, spec, job } = this;
    const { instance } = environment;
    if (this.odoo.isPaused) return;
    if (spec.newContainer) await job.step("Remove the container", () => instance.removeContainers());
    await this.matchImageUser();
    // A new environment's container was started while its database was cloned.
    await awaitAll((!this.isNew || spec.restore) && this.launch(), instance.prepareDatabase(spec.built));
  }

  /** No Odoo process may run on data that can still reach real services. */
  private async setUpDatabase(): Promise<void> {
    if (this.spec.setUpDatabase) this.plan = await this.spec.setUpDatabase();
    else if (this.sanitizing.mustRunFirst) await this.sanitizing.markUnsanitized().then(() => this.sanitize());
  }

  /** Installs and upgrades the planned modules, and then those that the health check finds out of date. */
  private async loadModules(): Promise<void> {
    const { spec, odoo, rollbackPoint, plan } = this;
    if (spec.restore?.from === "snapshot") {
      // Its data and code belong together. A developer's folder may not fit them yet, which must not stop the restore.
      if (odoo.canPause && !this.environment.mountsFolder) await odoo.check(plan);
      return;
    }
    if (plan.work) {
      await this.sanitizing.markUnsanitized();
      const { install, upgrade, uninstall = [] } = plan.work;
      if (install.length + upgrade.length > 0) await odoo.load(plan.work, spec.runOdoo);
      if (uninstall.length > 0) await odoo.uninstall(uninstall);
    }
    const found = odoo.canPause ? await odoo.check(plan) : undefined;
    if (found?.repairs.length) {
      if (spec.plan && !plan.work) {
        await rollbackPoint.prepareUpgrade();
        await this.lockOutWriters();
        await this.createRollbackPoint();
      }
      this.plan = { ...plan, summary: withRepairs(plan.summary, found.repairs) };
      await this.sanitizing.markUnsanitized();
      await odoo.repair(found, plan);
    }
    this.plan = { ...this.plan, summary: await rollbackPoint.withMeasuredLoss(this.plan.summary) };
  }

  private async sanitize(): Promise<void> {
    this.plan = await this.sanitizing.run(this.plan);
  }

  private verify(): Promise<void> {
    return this.odoo.verify(this.plan, this.shortcut.affectsLoginPage);
  }

  /** A deployment that changed the data is committed first, so that no rollback can undo a user's later write. */
  private async letWritersIn(): Promise<void> {
    const { environment, odoo, job } = this;
    const isVerified = odoo.isPaused;
    if (environment.record.pending?.step !== "restoring") job.signal.throwIfAborted();
    if (this.isNew ? isVerified : environment.instance.locksOutWriters) await this.commit();
    await environment.instance.letWritersIn();
    await odoo.serve();
    if (!isVerified) await this.verify();
  }

  private async commit(): Promise<void> {
    const { environment, files } = this;
    const { transaction } = environment.instance;
    const changes = await this.recordChanges();
    if (transaction) {
      await environment.writeJournal({ step: "committing", transactionId: transaction.id, changes, ...files });
      environment.instance.transaction = undefined;
      await transaction.end({ commit: true });
    }
    await environment.writeJournal({ step: "starting", diskTree: files.writtenTree }, changes);
  }

  private async recordChanges(): Promise<RecordChanges> {
    const { environment, spec, job } = this;
    const { record } = environment;
    const { built, sanitization = record.sanitization } = spec;
    // A developer's folder may hold other code than a snapshot's, and Odoo loads that.
    const isKnown = !(environment.mountsFolder && spec.restore?.from === "snapshot");
    return {
      creating: false,
      deployment: this.deployment,
      release: built.release,
      fingerprint: isKnown ? built.fingerprint : "",
      baseImageId: built.baseImage.id,
      sanitization,
      autoInstall: record.autoInstall.filter((module) => !this.plan.summary.uninstall?.includes(module)),
      withoutCode: this.plan.withoutCode,
      halfUpgraded: record.halfUpgraded?.filter((module) => !this.plan.summary.upgrade.includes(module)),
      health: this.odoo.health ?? record.health,
      notes: await warnOfNewNotes(record, built, job, this.plan.notes),
      sanitizeReport: this.plan.sanitizeReport ?? record.sanitizeReport,
      failure: undefined,
    };
  }

  private journalHoldingWriters(): Promise<void> {
    return this.environment.writeJournal({
      step: "holding-writers",
      ...this.files,
      activeCrons: this.sanitizing.activeCrons,
    });
  }

  private get canUpgradeRunningServer(): boolean {
    return this.plan.dataOnly && !this.sanitizing.mustRunFirst && !runsCrons(this.spec.built.conf);
  }

  private launch(): Promise<void> {
    return this.environment.launch(this.spec.built, this.job, this.spec.sanitization);
  }

  private async matchImageUser(): Promise<void> {
    const { instance, record } = this.environment;
    const { baseImage: image } = this.spec.built;
    if (image.name === record.release.image) return;
    const previous = await this.deps.images.ensure(record.release.image, this.job).catch(() => undefined);
    if (previous?.owner === image.owner) return;
    await instance.stop(0);
    await this.job.step("Hand the files to the new image's user", () =>
      this.deps.filestores.changeOwner(instance.record, image.owner),
    );
  }
}
