import type { Filestores } from "../../../drivers/filestore/filestores.ts";
import type { Databases } from "../../../drivers/postgres/databases.ts";
import { BranchyardError } from "../../../support/errors.ts";
import type { Capacity } from "../../host/capacity.ts";
import type { Instance } from "../../instances/instance.ts";
import type { Instances } from "../../instances/instance-store.ts";
import type { Blueprints, Build } from "../../instances/release-resolver.ts";
import type { Job } from "../../jobs/job.ts";
import type { Jobs } from "../../jobs/job-queue.ts";
import { environmentSubject } from "../../jobs/subjects.ts";
import type { Templates } from "../../templates/template-store.ts";
import type { Applier } from "../deploy/runner.ts";
import type { Snapshots } from "../deploy/snapshots/snapshots.ts";
import type { Changes } from "../deploy/target-releases.ts";
import type { Environment } from "../state/environment.ts";
import type { Environments } from "../state/environment-store.ts";

interface Needs {
  environments: Environments;
  instances: Instances;
  templates: Templates;
  blueprints: Blueprints;
  changes: Changes;
  applier: Applier;
  snapshots: Snapshots;
  databases: Databases;
  filestores: Filestores;
  capacity: Capacity;
  jobs: Jobs;
}

interface Copy {
  copy: Environment;
  build: Build;
}

/** Copies of an environment's data and checkout that last for one job. No server runs in them. */
export class ThrowawayCopies {
  constructor(private readonly needs: Needs) {}

  /** The job must have a subject of its own. It takes the environment's turn only while the copy is made. */
  async use<T>(name: string, job: Job, work: (copy: Environment, build: Build) => Promise<T>): Promise<T> {
    const { environments, instances, templates, capacity, jobs } = this.needs;
    let instance: Instance | undefined;
    let hasSlot = false;
    const make = async (): Promise<Copy | undefined> => {
      job.signal.throwIfAborted();
      const source = await environments.requireBuilt(name);
      hasSlot = capacity.takeFreeSlot();
      if (!hasSlot) return undefined;
      const { slug, instance: own } = source.record;
      const subject = jobs.subjectOf(job);
      instance = await instances.allocate({ slug, subject, parentFolder: source.workspace, base: own.base });
      return this.fill(source, instance, job);
    };
    try {
      for (;;) {
        const made = await jobs.inTurn(environmentSubject(name), make);
        if (made) return await this.start(made, job).then(() => work(made.copy, made.build));
        // Waiting for a slot during the turn would hold up pulls. Taking one before it could deadlock with a recreate.
        await capacity.initialize(job, async () => undefined);
      }
    } finally {
      const made = instance;
      // Recovery removes what stays behind.
      if (made)
        await job
          .step("Remove the copy", () => instances.purge(made).then(() => templates.collect()))
          .catch(() => undefined);
      if (hasSlot) capacity.releaseSlot();
    }
  }

  private async start({ copy, build }: Copy, job: Job): Promise<void> {
    const { sanitization } = copy.record;
    await (await copy.checkout()).write(build.release.code.tree);
    await job.step("Start the container", () =>
      copy.instance.launch(build, { port: null, debugPort: null, labels: {}, localPath: null, sanitization }),
    );
    await copy.instance.prepareDatabase(build);
  }

  private async fill(source: Environment, instance: Instance, job: Job): Promise<Copy> {
    const { environments, blueprints, changes, applier, snapshots, databases, filestores } = this.needs;
    await applier.recover(source, job);
    const build = await blueprints.prepare(await changes.onDisk(source, job), job);
    const { shortage } = await snapshots.roomToTake(source);
    if (shortage) throw new BranchyardError("LimitError", `The copy ${shortage}. Free some space, and try again.`);
    await job.step("Copy the environment", async () => {
      await databases.createRole(instance.login);
      await applier.whileCopying(source, job, () => databases.copyFor(source.instance.login, instance.login));
      await filestores.create(instance.id, instance.record.base, build.image.owner);
      await filestores.link(source.instance.id, instance.id);
    });
    // A developer's folder is copied too, so that saving a file does not reach a run that is under way.
    return { copy: environments.draft({ ...source.record, instance: instance.record, mirrored: true }), build };
  }
}
