import type { ReleaseResolver } from "../../instances/release-resolver.ts";
import type { Job } from "../../jobs/job.ts";
import type { CheckoutEdits } from "../state/edits.ts";
import type { Environment } from "../state/environment.ts";
import type { DeployRunner } from "./runner.ts";
import type { SnapshotRecord, Snapshots } from "./snapshots/snapshots.ts";

interface Deps {
  snapshots: Snapshots;
  releases: ReleaseResolver;
  runner: DeployRunner;
  edits: CheckoutEdits;
}

/** Puts an environment back to a snapshot: its data, and the code that went with it. */
export class SnapshotRestorer {
  constructor(private readonly deps: Deps) {}

  /** `replaced` holds what was there before, so a restore can itself be undone. */
  async restore(
    environment: Environment,
    { name, withoutSnapshot }: { name: string | undefined; withoutSnapshot: boolean },
    job: Job,
  ): Promise<{ restored: SnapshotRecord; replaced?: SnapshotRecord }> {
    const { snapshots, releases, runner, edits } = this.deps;
    // First, as going back may use up a snapshot.
    await runner.recoverBefore("restore", environment, job);
    const snapshot = await snapshots.require(environment, name);
    const { release } = environment.record;
    const built = await releases.resolveAndBuild({ ...release, ...snapshot.source }, job);
    const { tree: diskTree = release.code.tree } = await edits.save(environment, job);
    const applied = await runner.run(
      environment,
      { trigger: "restore", release: built.release },
      { built, diskTree, restore: { from: "snapshot", snapshot }, withoutSnapshot },
      job,
    );
    if (snapshot.source.code.tree !== release.code.tree)
      job.warn(
        "The code is that of the snapshot again too. To run your latest code on this data, call pull_and_apply.",
      );
    return { restored: snapshot, replaced: applied.snapshot };
  }
}
