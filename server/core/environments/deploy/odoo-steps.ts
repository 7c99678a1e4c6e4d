import { PausedServer } from "../../../drivers/odoo/paused-server.ts";
import { messageOf, OdooError } from "../../../support/errors.ts";
import { loadModules, type ModuleWork } from "../../instances/module-loading.ts";
import { applyViews, splitIds, storeViews } from "../../instances/odoo-views.ts";
import { dropRepairsIfFailed, type Health, moduleWorkFor, stoppedLoading } from "../../instances/start-check.ts";
import { uninstallModules } from "../../instances/uninstalling.ts";
import type { Job } from "../../jobs/job.ts";
import type { Environment } from "../state/environment.ts";
import { checkHealth, describeProblems } from "../state/health.ts";
import type { DeployPlan } from "./planner.ts";
import type { DeploySpec } from "./spec.ts";

/** The steps of a deployment that run in Odoo. Its server stays paused until `serve`. */
export class OdooSteps {
  /** What the last check found. */
  health: Health | undefined;
  /** If false, modules load in a process of their own, and the server can only be checked once it serves. */
  readonly canPause: boolean;
  server: PausedServer | undefined;
  private hasLoadedModules = false;

  constructor(
    private readonly environment: Environment,
    private readonly spec: DeploySpec,
    private readonly job: Job,
  ) {
    this.canPause = !spec.built.image.shortcutsOff.in_server_loading;
  }

  get isPaused(): boolean {
    return this.server !== undefined;
  }

  /** A server that release 0.1 started has no gate, and one at a breakpoint does not answer. Both are replaced. */
  async tryToPause(): Promise<void> {
    const { instance, record } = this.environment;
    if (this.canPause && record.health && !record.release.debug && !this.spec.runOdoo)
      this.server = await PausedServer.pauseRunning(instance.odoo).catch(() => undefined);
  }

  /** The next step that needs a server starts a new one, which replaces the present one. */
  forgetServer(): void {
    this.server = undefined;
    this.health = undefined;
  }

  async load(work: ModuleWork, runOdoo?: DeploySpec["runOdoo"]): Promise<void> {
    const { environment, spec, job } = this;
    const { instance } = environment;
    this.hasLoadedModules = true;
    const server = this.canPause && !runOdoo ? await this.pausedServer() : undefined;
    try {
      await loadModules(instance, work, job, server ? () => server.load(work, job) : runOdoo);
    } catch (error) {
      if (!spec.setUpDatabase || !messageOf(error).includes("UndefinedColumn") || work.upgrade.includes("base"))
        throw error;
      // The column may be that of a module which loads earlier, and whose version did not go up.
      job.warn("The database lacks a column that the code needs, so all modules are upgraded.");
      this.server = undefined;
      await this.load({ ...work, upgrade: ["base", ...work.upgrade] });
    }
  }

  async uninstall(modules: string[]): Promise<void> {
    const { instance } = this.environment;
    this.hasLoadedModules = true;
    this.forgetServer();
    await instance.odoo.stopServer();
    await uninstallModules(instance, modules, this.job);
  }

  /** Compares the loaded code with the database. */
  async check({ withoutCode }: DeployPlan): Promise<Health> {
    if (this.canPause && !this.server)
      await this.job.step("Start Odoo", async () => this.environment.instance.loadRegistry(await this.pausedServer()));
    this.health = await checkHealth(this.environment, withoutCode);
    return this.health;
  }

  async repair(found: Health, plan: DeployPlan): Promise<void> {
    await this.load(moduleWorkFor(found.repairs));
    this.health = dropRepairsIfFailed(await this.check(plan), found);
  }

  async verify(plan: DeployPlan, affectsLoginPage: boolean): Promise<void> {
    const { environment, job } = this;
    const health = this.health ?? (await checkHealth(environment, plan.withoutCode));
    this.health = health;
    this.requireModulesLoaded(health);
    await this.checkLoginPage(affectsLoginPage || this.hasLoadedModules);
    await this.checkViews(plan);
    if (health.problems.length > 0) job.warn(describeProblems(health));
  }

  async checkLoginPage(renders: boolean): Promise<void> {
    const { environment, server, job } = this;
    const name = renders ? "Check the login page" : "Check the routes";
    if (server) await job.step(name, () => environment.instance.checkLoginPage(server, renders));
  }

  /** A rejected view fails a pull. A create or a restore only warns, as it has no earlier code to go back to. */
  async checkViews({ views }: DeployPlan): Promise<void> {
    const { environment, spec, job } = this;
    if (views.length === 0) return;
    if (!spec.setUpDatabase) return job.step("Check the views", () => applyViews(environment.instance, views));
    for (const { view, file, error } of (await storeViews(environment.instance, splitIds(views))).rejected)
      job.warn(`${file}: Odoo rejects the view ${view}. ${error}`);
  }

  serve(): Promise<void> {
    const { environment, server, job } = this;
    return job.step(server ? "Let requests in" : "Start Odoo", () => environment.instance.serve(server));
  }

  /** Odoo only logs that it leaves an installed module out. New data has no earlier state to compare with. */
  private requireModulesLoaded(health: Health): void {
    const { health: before, withoutCode } = this.environment.record;
    const { plan } = this.spec;
    // A server that release 0.1 started was never checked, so only the changed modules can be blamed.
    const isSuspect = (module: string): boolean =>
      before ? !withoutCode.includes(module) : !!plan?.summary.files.some((file) => file.module === module);
    const stopped = plan ? stoppedLoading(before, health).filter(isSuspect) : [];
    if (stopped.length === 0) return;
    throw new OdooError(
      `With this code Odoo no longer loads ${stopped.join(", ")}. ${health.problems.join(" ")} To do without a module, uninstall it first.`,
    );
  }

  async pausedServer(): Promise<PausedServer> {
    this.server ??= await PausedServer.start(this.environment.instance.odoo);
    return this.server;
  }
}
