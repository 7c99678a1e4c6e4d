import type { Blueprints } from "../../instances/release-resolver.ts";
import type { Job } from "../../jobs/job.ts";
import type { Edits } from "../state/edits.ts";
import type { Environment } from "../state/environment.ts";
import type { Applier } from "./runner.ts";
import type { SnapshotRecord, Snapshots } from "./snapshots/snapshots.ts";

interface Needs {
  snapshots: Snapshots;
  blueprints: Blueprints;
  applier: Applier;
  edits: Edits;
}

/** Puts an environment back to a snapshot: its data, and the code that went with it. */
export class SnapshotRestorer {
  constructor(private readonly needs: Needs) {}

  /** `replaced` holds what was there before, so a restore can itself be undone. */
  async restore(
    environment: Environment,
    { name, withoutSnapshot }: { name: string | undefined; withoutSnapshot: boolean },
    job: Job,
  ): Promise<{ restored: SnapshotRecord; replaced?: SnapshotRecord }> {
    const { snapshots, blueprints, applier, edits } = this.needs;
    // First, as going back may use up a snapshot.
    await applier.recoverBefore("restore", environment, job);
    const snapshot = await snapshots.require(environment, name);
    const { release } = environment.record;
    const build = await blueprints.prepare({ ...release, ...snapshot.source }, job);
    const { tree: diskTree = release.code.tree } = await edits.save(environment, job);
    const applied = await applier.apply(
      environment,
      { trigger: "restore", release: build.release },
      { build, diskTree, restore: { from: "snapshot", snapshot }, withoutSnapshot },
      job,
    );
    return { restored: snapshot, replaced: applied.snapshot };
  }
}
