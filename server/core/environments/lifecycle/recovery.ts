import { messageOf } from "../../../support/errors.ts";
import type { InstanceStore } from "../../instances/instance-store.ts";
import { Job } from "../../jobs/job.ts";
import type { JobQueue } from "../../jobs/job-queue.ts";
import { environmentSubject } from "../../jobs/subjects.ts";
import type { TemplateStore } from "../../templates/template-store.ts";
import type { Deployments } from "../deploy/deployments.ts";
import type { DeployRunner } from "../deploy/runner.ts";
import type { Snapshots } from "../deploy/snapshots/snapshots.ts";
import type { EnvironmentStore } from "../state/environment-store.ts";
import type { Lifecycle } from "./lifecycle.ts";

interface Deps {
  environments: EnvironmentStore;
  instances: InstanceStore;
  templates: TemplateStore;
  lifecycle: Lifecycle;
  runner: DeployRunner;
  snapshots: Snapshots;
  deployments: Deployments;
  jobs: JobQueue;
}

/** Finishes or undoes whatever a killed service or a lost engine cut short. It works from the records alone. */
export class Recovery {
  constructor(private readonly deps: Deps) {}

  async run(parent: Job, { alsoBusy } = { alsoBusy: true }): Promise<void> {
    const { jobs, templates } = this.deps;
    await jobs.closeInterrupted();
    const waits = [...(await this.interruptedSubjects())].map(async (subject) => {
      const job = new Job();
      const busy = jobs.isBusy(subject);
      const recover = (): Promise<void> =>
        jobs.run(job, { tool: "recover", subject }, () => this.recover(subject, job));
      // Work that is still under way may be long, and nothing else should wait for it.
      if (busy) return void (alsoBusy && recover().catch(() => undefined));
      await parent
        .step(`Recover ${subject.replace(":", " ")}`, recover)
        .catch((error: unknown) => parent.log(messageOf(error)));
    });
    await Promise.all(waits);
    await templates.removeUnusedVersions();
  }

  /** Of every instance and template version that has a record. */
  async knownIds(): Promise<string[]> {
    // In this order, because a template's record is written before its instance's goes.
    const instances = await this.deps.instances.list();
    return [...instances, ...(await this.deps.templates.versions())].map(({ id }) => id);
  }

  private async interruptedSubjects(): Promise<Set<string>> {
    const { environments, instances, snapshots, deployments } = this.deps;
    const unfinished = [...(await snapshots.unfinished()), ...(await deployments.unfinished())].map(
      ({ instanceId }) => instanceId,
    );
    const settled = (await environments.list())
      .filter(({ record, instance }) => !record.creating && !record.pending && !unfinished.includes(instance.id))
      .map(({ instance }) => instance.id);
    return new Set((await instances.list()).filter(({ id }) => !settled.includes(id)).map(({ subject }) => subject));
  }

  private async recover(subject: string, job: Job): Promise<void> {
    const { environments, instances, templates, lifecycle, runner, snapshots, deployments } = this.deps;
    const environment = (await environments.list()).find(({ name }) => environmentSubject(name) === subject);
    for (const record of await instances.list()) {
      if (record.subject === subject && record.id !== environment?.instance.id)
        await instances.purge(instances.open(record));
    }
    if (environment?.record.creating) {
      await lifecycle.remove(environment);
    } else if (environment) {
      await runner.recover(environment, job);
      await snapshots.removeUnfinished(environment);
      await deployments.closeInterrupted(environment);
    }
    await templates.removeUnusedVersions();
  }
}
