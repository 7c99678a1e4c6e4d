import { BranchyardError, type ErrorCode } from "../../../support/errors.ts";
import type { ReleaseResolver } from "../../instances/release-resolver.ts";
import type { Sanitizer } from "../../instances/sanitize/sanitizer.ts";
import type { Job } from "../../jobs/job.ts";
import { cronsToKeep, type DeployJournal } from "../state/deploy-journal.ts";
import type { CheckoutEdits } from "../state/edits.ts";
import type { Environment } from "../state/environment.ts";
import { startAndCheck } from "../state/health.ts";
import type { Snapshots } from "./snapshots/snapshots.ts";

/** These leave the journal in place, as the engine or the disk may come back. */
const TRANSIENT_ERRORS: ErrorCode[] = ["EngineError", "UnavailableError", "LimitError"];

export interface RollbackDeps {
  snapshots: Snapshots;
  releases: ReleaseResolver;
  sanitizer: Sanitizer;
  edits: CheckoutEdits;
}

/** Undoes or finishes a failed or interrupted deployment, from its journal alone. Each step is safe to repeat. */
export class Rollback {
  constructor(private readonly deps: RollbackDeps) {}

  async run(environment: Environment, job: Job): Promise<void> {
    const { edits } = this.deps;
    const { instance } = environment;
    // It ends with the server, whatever the journal says.
    instance.transaction = undefined;
    await this.resolveCommit(environment);
    const { pending: journal, release } = environment.record;
    if (!journal) return;
    if (journal.step === "copying") {
      await instance.odoo.resume();
      return environment.writeJournal(undefined);
    }
    const known = [journal.writtenTree ?? journal.diskTree, journal.diskTree, release.code.tree];
    if (journal.step === "writing-code") {
      await edits.overwrite(environment, journal.diskTree, known, job);
    } else {
      await instance.halt();
      await this.restoreData(environment, journal, job);
      await instance.letWritersIn();
      await edits.overwrite(environment, release.code.tree, known, job);
      // Unapplied edits come back in any case, as a restore or a delete may be what follows.
      await this.tryToServe(environment, job).finally(() =>
        edits.overwrite(environment, journal.diskTree, [release.code.tree, ...known], job),
      );
    }
    await environment.writeJournal(undefined);
  }

  /** Asks PostgreSQL whether a partial upgrade was committed, and makes the record agree. */
  private async resolveCommit(environment: Environment): Promise<void> {
    const { instance, record } = environment;
    if (record.pending?.step !== "committing") return;
    const { step, transactionId, changes, ...files } = record.pending;
    await instance.halt();
    await ((await instance.wasCommitted(transactionId))
      ? environment.writeJournal({ step: "starting", diskTree: files.writtenTree ?? files.diskTree }, changes)
      : environment.writeJournal({ step: "holding-writers", ...files }));
  }

  private async restoreData(environment: Environment, journal: DeployJournal, job: Job): Promise<void> {
    if (journal.step !== "changing-data" && journal.step !== "restoring") return;
    const { snapshots } = this.deps;
    const { step, snapshotId, ...files } = journal;
    const snapshot = await snapshots.find(snapshotId);
    if (step === "changing-data") await snapshots.moveBack(environment, snapshotId);
    else if (snapshot) await snapshots.copyBack(environment, snapshotId);
    else job.warn("The snapshot to go back to was deleted, so the data stays as it is.");
    await environment.writeJournal({ step: "holding-writers", activeCrons: snapshot?.activeCrons, ...files });
    await snapshots.removeUnfinished(environment);
  }

  private async tryToServe(environment: Environment, job: Job): Promise<void> {
    const { instance } = environment;
    const { release, pending } = environment.record;
    let activeCrons = cronsToKeep(pending);
    try {
      const built = await this.deps.releases.resolveAndBuild(release, job);
      await environment.launch(built, job);
      if (activeCrons) await this.deps.sanitizer.resanitize(instance, built, activeCrons, job);
      activeCrons = undefined;
      await startAndCheck(environment, () => instance.serve(), job);
      // A developer's folder may hold the code that failed, and Odoo has just loaded that.
      const fingerprint = environment.mountsFolder ? "" : built.fingerprint;
      await environment.save({ fingerprint, baseImageId: built.baseImage.id, failure: undefined });
    } catch (error) {
      // The journal stays for a copy that is not sanitized yet, which must not serve.
      if (activeCrons || !(error instanceof BranchyardError) || TRANSIENT_ERRORS.includes(error.code)) throw error;
      await environment.save({ fingerprint: "", failure: error.message });
      await instance.odoo.stopServer();
    }
  }
}
