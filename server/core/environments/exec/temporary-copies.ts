import type { Filestores } from "../../../drivers/filestore/filestores.ts";
import type { Databases } from "../../../drivers/postgres/databases.ts";
import { LimitError } from "../../../support/errors.ts";
import type { Capacity } from "../../host/capacity.ts";
import type { Instance } from "../../instances/instance.ts";
import type { InstanceStore } from "../../instances/instance-store.ts";
import { UNPUBLISHED } from "../../instances/launch-options.ts";
import type { NetworkOptions } from "../../instances/network/instance-network.ts";
import type { BuiltRelease, ReleaseResolver, ReleaseSettings } from "../../instances/release-resolver.ts";
import type { Job } from "../../jobs/job.ts";
import type { JobQueue } from "../../jobs/job-queue.ts";
import { environmentSubject } from "../../jobs/subjects.ts";
import type { TemplateStore } from "../../templates/template-store.ts";
import type { DeployRunner } from "../deploy/runner.ts";
import type { Snapshots } from "../deploy/snapshots/snapshots.ts";
import type { TargetReleases } from "../deploy/target-releases.ts";
import type { Environment } from "../state/environment.ts";
import type { EnvironmentStore } from "../state/environment-store.ts";

interface Deps {
  environments: EnvironmentStore;
  instances: InstanceStore;
  templates: TemplateStore;
  releases: ReleaseResolver;
  targets: TargetReleases;
  runner: DeployRunner;
  snapshots: Snapshots;
  databases: Databases;
  filestores: Filestores;
  capacity: Capacity;
  jobs: JobQueue;
}

interface Copy {
  copy: Environment;
  built: BuiltRelease;
  /** Those of the environment, so that the copy is sealed alike and shows its mail and attempts there. */
  network: NetworkOptions;
}

type CopyWork<T> = (copy: Environment, built: BuiltRelease) => Promise<T>;

/** Copies of an environment's data and checkout that last for one job. No server runs in them. */
export class TemporaryCopies {
  constructor(private readonly deps: Deps) {}

  /** The job must have a subject of its own. It takes the environment's turn only while the copy is made. */
  async use<T>(name: string, settings: ReleaseSettings, job: Job, work: CopyWork<T>): Promise<T> {
    const { environments, instances, templates, capacity, jobs } = this.deps;
    let instance: Instance | undefined;
    let hasSlot = false;
    const make = async (): Promise<Copy | undefined> => {
      job.signal.throwIfAborted();
      const source = await environments.requireBuilt(name);
      hasSlot = capacity.tryTakeInitSlot();
      if (!hasSlot) return undefined;
      const { slug, instance: own } = source.record;
      const subject = jobs.subjectOf(job);
      const { base, store } = own;
      instance = await instances.allocate({ slug, subject, parentFolder: source.workspace, base, store });
      return this.copyData(source, settings, instance, job);
    };
    try {
      for (;;) {
        const made = await jobs.enqueue(environmentSubject(name), make);
        if (made) return await this.run(made, job, work);
        // Waiting for a slot during the turn would hold up pulls. Taking one before it could deadlock with a recreate.
        await capacity.withInitSlot(job, async () => undefined);
      }
    } finally {
      const made = instance;
      // Recovery removes what stays behind.
      if (made)
        await job
          .step("Remove the copy", () => instances.purge(made).then(() => templates.removeUnusedVersions()))
          .catch(() => undefined);
      if (hasSlot) capacity.releaseInitSlot();
    }
  }

  private async run<T>(made: Copy, job: Job, work: CopyWork<T>): Promise<T> {
    const { copy, built } = made;
    const since = new Date();
    try {
      await this.start(made, job);
      return await work(copy, built);
    } finally {
      // The copy has a firewall of its own.
      if (copy.isSealed) await copy.instance.network.warnOfBlocked(since, job);
    }
  }

  private async start({ copy, built, network }: Copy, job: Job): Promise<void> {
    const { sanitization } = copy.record;
    await (await copy.checkout()).write(built.release.code.tree);
    await job.step("Start the container", () =>
      copy.instance.launch(built, { ...UNPUBLISHED, sanitization, network }, job),
    );
    await copy.instance.prepareDatabase(built);
  }

  private async copyData(source: Environment, settings: ReleaseSettings, instance: Instance, job: Job): Promise<Copy> {
    const { environments, releases, targets, runner, snapshots, databases, filestores } = this.deps;
    await runner.recover(source, job);
    const release = await targets.releaseFor(source, { code: await source.readCheckout(job) }, job);
    const built = await releases.resolveAndBuild({ ...release, ...settings }, job);
    const shortage = await snapshots.checkSpace(source);
    if (shortage) throw new LimitError(`The copy ${shortage}. Free some space, and try again.`);
    await job.step("Copy the environment", async () => {
      await databases.createRole(instance.login);
      await runner.whileCopying(source, job, () => databases.copyFor(source.instance.login, instance.login));
      await filestores.create(instance.record, built.image.owner);
      await filestores.link(source.instance.record, instance.id);
    });
    // A developer's folder is copied too, so that saving a file does not reach a run that is under way.
    const copy = environments.unsaved({ ...source.record, instance: instance.record, mirrored: true });
    return { copy, built, network: source.networkOptions(built.settings.services) };
  }
}
