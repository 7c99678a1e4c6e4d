import { STOP_GRACE_SECONDS } from "../../../drivers/odoo/odoo-container.ts";
import { hasCode, messageOf, OdooError } from "../../../support/errors.ts";
import type { InstanceStore } from "../../instances/instance-store.ts";
import { type BuiltRelease, providesModule, type ReleaseResolver } from "../../instances/release-resolver.ts";
import type { Sanitizer } from "../../instances/sanitize/sanitizer.ts";
import type { Job } from "../../jobs/job.ts";
import type { TemplateStore } from "../../templates/template-store.ts";
import type { DeployRunner } from "../deploy/runner.ts";
import type { Activity } from "../state/activity.ts";
import type { CheckoutEdits } from "../state/edits.ts";
import type { Environment } from "../state/environment.ts";
import type { EnvironmentStore } from "../state/environment-store.ts";
import { startAndCheck } from "../state/health.ts";

interface Deps {
  environments: EnvironmentStore;
  instances: InstanceStore;
  templates: TemplateStore;
  releases: ReleaseResolver;
  runner: DeployRunner;
  sanitizer: Sanitizer;
  edits: CheckoutEdits;
  activity: Activity;
}

/** Starting, stopping and removing, none of which changes an environment's code or data. */
export class Lifecycle {
  constructor(private readonly deps: Deps) {}

  async start(environment: Environment, { wait }: { wait: boolean }, job: Job): Promise<void> {
    await this.deps.runner.recover(environment, job);
    if (!(await environment.isRunning())) return this.restart(environment, { wait }, job);
    if (!wait) return;
    const serving = (): Promise<void> => environment.instance.waitUntilServing(new Date());
    // A server that release 0.1 started cannot be checked.
    await (environment.record.health ? startAndCheck(environment, serving, job) : serving());
  }

  async restart(environment: Environment, { wait }: { wait: boolean }, job: Job): Promise<void> {
    await this.deps.runner.recover(environment, job);
    const { instance } = environment;
    const built = await this.deps.releases.resolveAndBuild(environment.record.release, job);
    const start = async (): Promise<void> => {
      if (await this.startWithNewCode(environment, built, job)) return;
      await instance.stop(0);
      const since = new Date();
      await instance.odoo.startWithContainer(true);
      await environment.launch(built, job);
      await environment.save({ fingerprint: built.fingerprint, baseImageId: built.baseImage.id, failure: undefined });
      if (!wait) return;
      await startAndCheck(environment, () => instance.waitUntilServing(since), job).catch(async (error: unknown) => {
        if (hasCode(error, "OdooError"))
          await environment.save({ failure: messageOf(error) }).then(() => instance.odoo.stopServer());
        throw error;
      });
    };
    this.deps.activity.touch(environment.name);
    await job.step("Start Odoo", start);
  }

  async stop(environment: Environment, job: Job, graceSeconds = STOP_GRACE_SECONDS): Promise<void> {
    environment.refuseIfProtected("stopped");
    await job.step("Stop Odoo", () => environment.instance.stopAll(graceSeconds));
    await environment.save({ failure: undefined });
  }

  /** Returns the file that holds the edits made inside its checkout, if there were any. */
  async delete(environment: Environment, job: Job): Promise<string | null> {
    environment.refuseIfProtected("deleted");
    const { patch } = await this.deps.edits.save(environment, job);
    await job.step("Remove the environment", () => this.remove(environment));
    return patch;
  }

  /** Once the record is gone the instance is an orphan, which recovery removes if this is cut short. */
  async remove(environment: Environment): Promise<void> {
    await this.deps.environments.deleteRecord(environment.name);
    await this.deps.instances.purge(environment.instance);
    await this.deps.templates.removeUnusedVersions();
  }

  /** A module that had no code was never neutralized, and must be before it runs. False if there is none. */
  private async startWithNewCode(environment: Environment, built: BuiltRelease, job: Job): Promise<boolean> {
    const { instance, record } = environment;
    if (record.sanitization !== "done") return false;
    // Code that is only in the checkout is not in `built`. Odoo's own process neutralizes that.
    await this.deps.sanitizer.rememberWithoutCode(instance, record.withoutCode);
    const withoutCode = record.withoutCode.filter((module) => !providesModule(built, module));
    if (withoutCode.length === record.withoutCode.length) return false;
    const { tree: diskTree } = await environment.readCheckout();
    const activeCrons = await this.deps.sanitizer.activeCrons(instance);
    await this.deps.runner.commit(environment, { withoutCode }, { diskTree, activeCrons });
    await this.deps.runner.recover(environment, job);
    if (environment.record.failure) throw new OdooError(environment.record.failure);
    return true;
  }
}
