import type { Filestores } from "../../../drivers/filestore/filestores.ts";
import { together } from "../../../support/async.ts";
import { randomId } from "../../../support/ids.ts";
import type { OdooImages } from "../../host/images/odoo-images.ts";
import { runsCrons } from "../../instances/odoo-conf.ts";
import type { Sanitizer } from "../../instances/sanitize/sanitizer.ts";
import type { Job } from "../../jobs/job.ts";
import { cronsToKeep } from "../state/deploy-journal.ts";
import type { Edits } from "../state/edits.ts";
import type { Environment, RecordChanges } from "../state/environment.ts";
import { tellNotes } from "../state/notes.ts";
import type { CallsInFlight } from "./calls-in-flight.ts";
import { OdooSteps } from "./odoo-steps.ts";
import { type Course, emptyCourse, withRepairs } from "./planner.ts";
import { WayBack } from "./rollback-point.ts";
import type { Snapshots } from "./snapshots/snapshots.ts";
import type { Change } from "./spec.ts";

export interface StepNeeds {
  snapshots: Snapshots;
  sanitizer: Sanitizer;
  images: OdooImages;
  filestores: Filestores;
  edits: Edits;
  calls: CallsInFlight;
}

/** One change, step by step. If it throws or is killed, `Rollback` ends it from the journal. */
export class Steps {
  /** As far as it is known, and as it was carried out. */
  course: Course;
  /** Until then nothing has changed. */
  hasBegun = false;
  readonly wayBack: WayBack;
  private readonly odoo: OdooSteps;
  private readonly files: { diskTree: string; writtenTree: string };
  private readonly isNew: boolean;
  /** Set while the data must be sanitized. */
  private activeCrons: number[] | undefined;

  constructor(
    private readonly environment: Environment,
    private readonly change: Change,
    private readonly deployment: number,
    private readonly needs: StepNeeds,
    private readonly job: Job,
  ) {
    const { restore, course, build, diskTree } = change;
    this.course = course ?? emptyCourse(restore?.from === "snapshot" ? restore.snapshot.withoutCode : []);
    this.wayBack = new WayBack(environment, change, needs.snapshots, job);
    this.odoo = new OdooSteps(environment, change, job);
    this.files = { diskTree, writtenTree: build.release.code.tree };
    this.isNew = environment.record.creating;
    // An earlier change may have failed to sanitize.
    this.activeCrons = cronsToKeep(environment.record.pending);
  }

  async run(): Promise<void> {
    const { environment, change, course } = this;
    const [isRunning] = await together(!environment.record.pending && environment.isRunning(), this.wayBack.plan());
    this.hasBegun = true;
    await this.writeCode(isRunning);
    if (isRunning && change.course && ["none", "refresh"].includes(course.plan.action)) {
      await this.odoo.checkViews(course);
    } else {
      await this.holdWriters(isRunning);
      await this.secureWayBack();
      await this.restoreData();
      await this.startContainer();
      await this.adoptData();
      await this.loadModules();
      await this.sanitize();
      if (this.odoo.isPaused) await this.odoo.verify(this.course);
      await this.letWritersIn();
    }
    await environment.writeJournal(undefined, await this.outcome());
  }

  /** Edits that were made in the checkout since it was read are saved first. */
  private async writeCode(isRunning: boolean): Promise<void> {
    const { environment, change, files, job } = this;
    await (isRunning && !this.isNew
      ? environment.writeJournal({ step: "writing-code", ...files })
      : this.noteHolding());
    if (!this.isNew) await this.needs.edits.overwrite(environment, files.writtenTree, [files.diskTree], job);
    if (!isRunning && change.hooks) await environment.instance.halt().then(() => this.launch());
    await change.hooks?.before();
  }

  private async holdWriters(isRunning: boolean): Promise<void> {
    const { environment, change, course } = this;
    const { instance } = environment;
    await this.noteHolding();
    if (change.restore) return this.lockOutWriters(() => instance.halt());
    if (this.isNew) return;
    // Where only code changes, no write can be undone, and the server may go on until it is replaced.
    if (!course.work) return this.codeArrived ? instance.odoo.hold() : instance.odoo.startWithContainer(false);
    await this.lockOutWriters(async () => {
      if (isRunning && course.dataOnly && !this.codeArrived && !runsCrons(change.build.conf))
        await this.odoo.tryToPause();
      if (!this.odoo.isPaused) await instance.odoo.hold();
    });
  }

  private async lockOutWriters(holdServer?: () => Promise<void>): Promise<void> {
    await this.needs.calls.drain(this.environment.name);
    await holdServer?.();
    await this.environment.instance.lockOutWriters();
  }

  private async secureWayBack(): Promise<void> {
    const { environment, change, files, wayBack } = this;
    const { restore } = change;
    const note = (snapshotId: string): Promise<void> =>
      environment.writeJournal({ step: "changing-data", ...files, snapshotId, activeCrons: this.activeCrons });
    if (this.isNew) return;
    if (!restore) {
      await wayBack.copyData(`before-deployment-${this.deployment}`, this.activeCrons);
      if (wayBack.snapshot) await note(wayBack.snapshot.id);
    } else if (restore.from === "snapshot" && change.withoutSnapshot) {
      const journal = { step: "restoring", diskTree: files.writtenTree, snapshotId: restore.snapshot.id } as const;
      await environment.writeJournal(journal, await this.outcome());
    } else {
      await change.backUp?.();
      const id = randomId();
      await note(id);
      await wayBack.moveDataAside(id, this.activeCrons);
    }
  }

  private async restoreData(): Promise<void> {
    const { restore } = this.change;
    if (!restore) return;
    this.activeCrons = restore.from === "snapshot" ? restore.snapshot.activeCrons : undefined;
    if (restore.from === "backup") return restore.load();
    await this.job.step("Restore the snapshot", () =>
      this.needs.snapshots.copyBack(this.environment, restore.snapshot.id),
    );
  }

  private async startContainer(): Promise<void> {
    const { environment, change, job } = this;
    const { instance } = environment;
    if (this.odoo.isPaused) return;
    if (change.newContainer) await job.step("Remove the container", () => instance.removeContainer());
    await this.followImage();
    // A new environment's container was started while its database was cloned.
    await together((!this.isNew || change.restore) && this.launch(), instance.prepareDatabase(change.build));
  }

  /** No Odoo process may run on data that can still reach real services. */
  private async adoptData(): Promise<void> {
    if (this.change.adopt) this.course = await this.change.adopt();
    else if (this.codeArrived) await this.noteUnsanitized().then(() => this.sanitize());
  }

  /** Those of the plan, and then those that the check of the new code calls for. */
  private async loadModules(): Promise<void> {
    const { change, odoo, wayBack, course } = this;
    if (change.restore?.from === "snapshot") {
      // Its data and code belong together. A developer's folder may not fit them yet, which must not stop the restore.
      if (odoo.canPause && !this.environment.record.localPath) await odoo.check(course);
      return;
    }
    if (course.work) {
      await this.noteUnsanitized();
      await odoo.load(course.work, change.runOdoo);
    }
    const found = odoo.canPause ? await odoo.check(course) : undefined;
    if (found?.repairs.length) {
      if (change.course && !course.work) {
        await wayBack.planUpgrade();
        await this.lockOutWriters();
        await this.secureWayBack();
      }
      this.course = { ...course, plan: withRepairs(course.plan, found.repairs) };
      await this.noteUnsanitized();
      await odoo.repair(found, course);
    }
    this.course = { ...this.course, plan: await wayBack.withMeasuredLoss(this.course.plan) };
  }

  private async sanitize(): Promise<void> {
    const { environment, change, needs, course, activeCrons, job } = this;
    if (!activeCrons) return;
    const rewroteRecords = course.work ? !!course.work.repaired?.length : true;
    if (this.isNew && !change.restore && rewroteRecords)
      await needs.sanitizer.repeatScripts(environment.instance, change.build, job);
    await needs.sanitizer.again(environment.instance, change.build, activeCrons, job);
    this.activeCrons = undefined;
  }

  /** Once the data has changed, the change is committed first: from then on nothing goes back by itself. */
  private async letWritersIn(): Promise<void> {
    const { environment, odoo, files, job } = this;
    const isVerified = odoo.isPaused;
    if (environment.record.pending?.step !== "restoring") job.signal.throwIfAborted();
    if (this.isNew ? isVerified : environment.instance.locksOutWriters)
      await environment.writeJournal({ step: "starting", diskTree: files.writtenTree }, await this.outcome());
    await environment.instance.letWritersIn();
    await odoo.serve();
    if (!isVerified) await odoo.verify(this.course);
  }

  private async outcome(): Promise<RecordChanges> {
    const { environment, change, job } = this;
    const { record } = environment;
    const { build, sanitization = record.sanitization } = change;
    // A developer's folder may hold other code than a snapshot's, and Odoo loads that.
    const isKnown = !(record.localPath && change.restore?.from === "snapshot");
    return {
      creating: false,
      deployment: this.deployment,
      release: build.release,
      fingerprint: isKnown ? build.fingerprint : "",
      sanitization,
      withoutCode: this.course.withoutCode,
      halfUpgraded: record.halfUpgraded?.filter((module) => !this.course.plan.upgrade.includes(module)),
      health: this.odoo.health ?? record.health,
      notes: await tellNotes(record, build, job),
      failure: undefined,
    };
  }

  private noteHolding(): Promise<void> {
    return this.environment.writeJournal({ step: "holding-writers", ...this.files, activeCrons: this.activeCrons });
  }

  /** Before module code runs, which may switch mail servers and scheduled actions on. */
  private async noteUnsanitized(): Promise<void> {
    const { environment, change } = this;
    if (this.activeCrons || (change.sanitization ?? environment.record.sanitization) !== "done") return;
    this.activeCrons = await this.needs.sanitizer.activeCrons(environment.instance);
    if (environment.record.pending?.step === "holding-writers") await this.noteHolding();
  }

  /** A module that had no code was never neutralized. */
  private get codeArrived(): boolean {
    const { course } = this.change;
    return !!course && this.environment.record.withoutCode.some((module) => !course.withoutCode.includes(module));
  }

  private launch(): Promise<void> {
    return this.environment.launch(this.change.build, this.job, this.change.sanitization);
  }

  private async followImage(): Promise<void> {
    const { instance, record } = this.environment;
    const { baseImage: image } = this.change.build;
    if (image.name === record.release.image) return;
    const previous = await this.needs.images.ensure(record.release.image, this.job).catch(() => undefined);
    if (previous?.owner === image.owner) return;
    await instance.stop(0);
    await this.job.step("Hand the files to the new image's user", () =>
      this.needs.filestores.changeOwner(instance.id, image.owner),
    );
  }
}
