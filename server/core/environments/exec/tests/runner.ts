import { describeFailure } from "../../../../drivers/odoo/failure.ts";
import { allSkipped, type TestReport } from "../../../../drivers/odoo/test-report.ts";
import { lackedBrowser } from "../../../../drivers/odoo/test-skips.ts";
import type { DataLoss } from "../../../../smart-pull/data-loss.ts";
import { ConflictError, hasCode, messageOf, UsageError } from "../../../../support/errors.ts";
import type { TestTool } from "../../../host/images/dependencies.ts";
import type { OdooImages } from "../../../host/images/odoo-images.ts";
import {
  isInstalled,
  type ModuleWork,
  type OdooRun,
  readModuleStates,
  requireCode,
} from "../../../instances/module-loading.ts";
import type { ReleaseResolver, ReleaseSettings, ResolvedRelease } from "../../../instances/release-resolver.ts";
import type { Sanitizer } from "../../../instances/sanitize/sanitizer.ts";
import type { Job } from "../../../jobs/job.ts";
import type { Deployer, DeployOptions } from "../../deploy/deployer.ts";
import type { Planner } from "../../deploy/planner.ts";
import type { DeployRunner } from "../../deploy/runner.ts";
import type { Lifecycle } from "../../lifecycle/lifecycle.ts";
import type { Environment } from "../../state/environment.ts";
import type { EnvironmentStore } from "../../state/environment-store.ts";
import { waitForDebugger } from "../debugger.ts";
import type { TemporaryCopies } from "../temporary-copies.ts";
import { testsNeedBrowser } from "./browser-need.ts";
import { type Coverage, moduleFolders } from "./coverage.ts";
import { type TestFailure, TestProcess } from "./process.ts";
import { selectionsByTag, selectTests } from "./tags.ts";

export interface TestRequest {
  modules: string[];
  tags?: string;
  upgrade: boolean;
  isolated: boolean;
  withoutSnapshot: boolean;
  coverage: boolean;
  /** Switches the debugger on, and waits for an editor to attach. */
  debug: boolean;
  /** The caller opens a pdb console when the log says that a breakpoint waits for one. */
  interactive: boolean;
}

export interface TestResult extends Omit<TestReport, "failures"> {
  modules: string[];
  passed: boolean;
  failures: TestFailure[];
  /** Why the run is not a pass, other than failing tests. */
  problem: string | null;
  coverage: Coverage | null;
  /** Null unless modules were installed or upgraded in the environment itself. */
  deployment: number | null;
  snapshot: string | null;
  data_loss: DataLoss[];
  output: string;
}

type Effects = Partial<Pick<TestResult, "deployment" | "snapshot" | "data_loss" | "problem">>;

/** One try at a request. */
interface Attempt extends TestRequest {
  process: TestProcess;
  /** What the release must have for it. */
  settings: ReleaseSettings;
  job: Job;
}

interface Deps {
  environments: EnvironmentStore;
  releases: ReleaseResolver;
  images: OdooImages;
  lifecycle: Lifecycle;
  runner: DeployRunner;
  deployer: Deployer;
  planner: Planner;
  sanitizer: Sanitizer;
  copies: TemporaryCopies;
}

const NOTHING: ModuleWork = { install: [], upgrade: [] };

/** Runs tests in an Odoo process of their own, with what they need added to the image. */
export class TestRunner {
  constructor(private readonly deps: Deps) {}

  async run(name: string, request: TestRequest, job: Job): Promise<TestResult> {
    const { modules, interactive, isolated, debug, coverage } = request;
    if (debug && (isolated || coverage))
      throw new UsageError(
        `A run with ${isolated ? "isolated" : "coverage"} cannot be debugged. Leave one of them out.`,
      );
    const tags = selectTests(modules, request.tags);
    const environment = await this.deps.environments.requireBuilt(name);
    const { release } = environment.record;
    // The run itself reports a file that cannot be read, and this only guesses what it needs.
    const resolved = await this.resolveCheckout(environment, job).catch(() => this.deps.releases.resolve(release, job));
    const measured = coverage ? moduleFolders(resolved, modules) : [];
    const options = {
      modules,
      tags,
      selections: selectionsByTag(modules, request.tags),
      measured,
      interactive: interactive && !isolated,
      hasDebugger: !isolated && (debug || release.debug),
      owner: environment.instance,
    };

    const attempt = async (withBrowser: boolean): Promise<TestResult> => {
      const testTools = toolsFor(release.testTools, { browser: withBrowser, coverage });
      const settings = { ...(testTools && { testTools }), ...(debug && { debug }) };
      const each = { ...request, settings, job, process: new TestProcess(options, job) };
      return resultOf(each, await (isolated ? this.onCopy(name, each) : this.inPlace(name, each)));
    };
    if (release.testTools?.includes("browser")) return attempt(true);
    if (await testsNeedBrowser(resolved, modules, request.tags)) return attempt(await this.addBrowser(resolved, job));
    const first = await attempt(false);
    if (!lackedBrowser(first.skips) || !(await this.addBrowser(resolved, job))) return first;
    const second = await attempt(true);
    // Only the first upgrade can have removed data.
    return first.data_loss.length > 0 ? { ...second, snapshot: first.snapshot, data_loss: first.data_loss } : second;
  }

  /** Returns false if that fails. Odoo then skips the tests that need one, and the others still run. */
  private addBrowser({ baseImage }: ResolvedRelease, job: Job): Promise<boolean> {
    return this.deps.images.testTools.ensure(baseImage, ["browser"], job).then(
      () => true,
      (error: unknown) => {
        if (!hasCode(error, "DependencyError")) throw error;
        job.warn(messageOf(error));
        return false;
      },
    );
  }

  /** A run that installs or upgrades is a deployment. */
  private async inPlace(name: string, attempt: Attempt): Promise<Effects> {
    const { environments, runner, deployer, lifecycle } = this.deps;
    const { process, settings, withoutSnapshot, debug, job } = attempt;
    const environment = await environments.require(name);
    await runner.recover(environment, job);
    const requested = await modulesToLoad(environment, attempt);
    let effects: Effects = {};
    const deploy = async (trigger: "update" | "test", options: DeployOptions): Promise<void> => {
      const all = { ...options, settings, withoutSnapshot };
      const { deployment, snapshot, data_loss, warnings } = await deployer.deployCheckout(
        environment,
        trigger,
        job,
        all,
      );
      for (const warning of warnings) job.warn(warning);
      effects = effects.data_loss?.length ? { ...effects, deployment } : { deployment, snapshot, data_loss };
    };
    try {
      // A new container would end the editor's session, so it comes before the wait.
      if (debug || (!requested && lacksTools(environment, settings))) await deploy("update", {});
      if (debug) await lifecycle.start(environment, { wait: true }, job).then(() => waitForDebugger(environment, job));
      if (requested) await deploy("test", { requested, runOdoo: (work) => process.run(environment.instance, work) });
    } catch (error) {
      if (hasCode(error, "InvalidFileError"))
        return { problem: `No test ran, as a file is broken.\n${messageOf(error)}` };
      if (!hasCode(error, "OdooError")) throw error;
      return { problem: `Odoo stopped before the tests finished.\n${messageOf(error)}` };
    }
    if (!requested) await this.besideServer(environment, attempt);
    return effects;
  }

  private async besideServer(environment: Environment, { modules, process, job }: Attempt): Promise<void> {
    const { releases, lifecycle } = this.deps;
    await lifecycle.start(environment, { wait: true }, job);
    // Such as after an update of Branchyard, which the user has nothing to pull for.
    const { release, fingerprint, mirrored } = environment.record;
    if (fingerprint && fingerprint !== (await releases.resolve(release, job)).fingerprint)
      await lifecycle.restart(environment, { wait: true }, job);
    const resolved = await this.resolveCheckout(environment, job);
    requireCode(resolved, modules);
    if (resolved.fingerprint !== environment.record.fingerprint) {
      throw new ConflictError(
        "The addons path, odoo.conf or dependencies changed since Odoo started. Call pull_and_apply first.",
      );
    }
    // The copy of a folder gets the edits for this run alone, as no deployment has applied them.
    const copy = mirrored ? await environment.checkout() : undefined;
    await copy?.write(resolved.release.code.tree);
    await process.run(environment.instance, NOTHING).finally(() => copy?.write(release.code.tree));
  }

  private onCopy(name: string, attempt: Attempt): Promise<Effects> {
    const { copies, planner, sanitizer } = this.deps;
    const { modules, settings, process, job } = attempt;
    return copies.use(name, settings, job, async (copy, built) => {
      const { instance, record } = copy;
      requireCode(built, modules);
      const requested = await modulesToLoad(copy, attempt);
      const plan = requested && (await planner.planUpdate(copy, built, requested));
      // A module that had no code was never neutralized.
      if (record.sanitization === "done" && record.withoutCode.length > 0)
        await sanitizer.resanitize(instance, built, await sanitizer.activeCrons(instance), job);
      await process.run(instance, plan?.work ?? NOTHING);
      return {};
    });
  }

  private async resolveCheckout(environment: Environment, job: Job): Promise<ResolvedRelease> {
    return this.deps.releases.resolve({ ...environment.record.release, code: await environment.readCheckout() }, job);
  }
}

/** The tools that the release has stay in it. The browser goes first, so that its large layer is built only once. */
function toolsFor(present: TestTool[] = [], wanted: Record<TestTool, boolean>): TestTool[] | undefined {
  const tools = (["browser", "coverage"] as const).filter((tool) => wanted[tool] || present.includes(tool));
  return tools.length > 0 ? tools : undefined;
}

function lacksTools({ record }: Environment, { testTools = [] }: ReleaseSettings): boolean {
  return testTools.some((tool) => !record.release.testTools?.includes(tool));
}

/** Undefined when the run loads no module. `-i` on an installed module would run no test. */
async function modulesToLoad(
  { instance }: Environment,
  { modules, upgrade }: TestRequest,
): Promise<ModuleWork | undefined> {
  const states = await readModuleStates(instance);
  const install = modules.filter((module) => !isInstalled(states, module));
  const installed = modules.filter((module) => isInstalled(states, module));
  return upgrade || install.length > 0 ? { install, upgrade: upgrade ? installed : [] } : undefined;
}

function resultOf({ modules, process }: Attempt, effects: Effects): TestResult {
  const { report, outcome, failures, coverage } = process;
  const problem = effects.problem ?? problemOf(report, outcome);
  return {
    modules,
    passed: !problem && report.failed + report.errors + failures.length === 0,
    ...report,
    failures,
    coverage,
    deployment: null,
    snapshot: null,
    data_loss: [],
    ...effects,
    problem,
    output: outcome.output,
  };
}

function problemOf(report: TestReport, { exitCode, output }: OdooRun): string | null {
  const { tests, failed, errors, failures } = report;
  if (failed + errors + failures.length > 0) return null;
  if (exitCode !== 0) return `Odoo stopped before the tests finished.\n${describeFailure(output)}`;
  if (allSkipped(report)) return "Every test was skipped, which is not a pass.";
  return tests === 0
    ? "No tests ran, which is not a pass. Check test_tags (--tags), and that tests/__init__.py imports the test files."
    : null;
}
