import { BranchyardError } from "../../support/errors.ts";
import { randomId } from "../../support/ids.ts";
import type { Edits } from "../environments/edits.ts";
import type { Environment } from "../environments/environment.ts";
import type { Job } from "../jobs/job.ts";
import type { Deployments } from "../smart-pull/deployments.ts";
import type { Rollback } from "../smart-pull/rollback.ts";
import type { SnapshotRecord, Snapshots } from "./snapshots.ts";

interface Needs {
  snapshots: Snapshots;
  rollback: Rollback;
  deployments: Deployments;
  edits: Edits;
}

/** Puts an environment back to a snapshot: its data, and the code that went with it. */
export class SnapshotRestorer {
  constructor(private readonly needs: Needs) {}

  /** `safety` holds what was replaced, so a restore can itself be undone. */
  async restore(
    environment: Environment,
    name: string | undefined,
    job: Job,
  ): Promise<{ restored: SnapshotRecord; safety?: SnapshotRecord }> {
    const { snapshots, rollback, deployments, edits } = this.needs;
    const restored = await snapshots.require(environment, name);
    await rollback.settle(environment, job);
    const { release } = environment.record;
    const { tree = release.code.tree } = await edits.save(environment, job);

    await environment.save({ pending: { diskTree: tree, serverTouched: true } });
    const safety = await job.undoable(
      () =>
        environment.instance
          .halt()
          .then(() => snapshots.takeAutomatic(environment, `before-restore-${randomId()}`, job)),
      "Start again",
      () => rollback.undo(environment, job),
    );
    // From here, going back and going on are the same thing.
    await environment.save({
      release: { ...release, ...restored.source },
      withoutCode: restored.withoutCode,
      pending: { diskTree: restored.source.code.tree, serverTouched: true, snapshotId: restored.id },
    });
    await job.step("Restore the snapshot", () => rollback.undo(environment, job));
    await deployments.recordDone(environment, "restore", undefined, job);
    await snapshots.removeOldAutomatic(environment);
    const { failure } = environment.record;
    if (failure)
      throw new BranchyardError("OdooError", `The snapshot was restored, but Odoo does not start on it.\n${failure}`);
    return { restored, safety };
  }
}
