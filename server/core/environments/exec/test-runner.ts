import { describeFailure, REGISTRY_FAILED } from "../../../drivers/odoo/failure.ts";
import { allSkipped, parseTestReport, type TestReport } from "../../../drivers/odoo/test-report.ts";
import type { DataLoss } from "../../../smart-pull/data-loss.ts";
import { ConflictError, hasCode, messageOf } from "../../../support/errors.ts";
import {
  isInstalled,
  type ModuleWork,
  moduleFlags,
  type OdooRun,
  readModuleStates,
  requireCode,
} from "../../instances/module-loading.ts";
import type { ReleaseResolver } from "../../instances/release-resolver.ts";
import type { Sanitizer } from "../../instances/sanitize/sanitizer.ts";
import type { Job } from "../../jobs/job.ts";
import type { Deployer } from "../deploy/deployer.ts";
import type { Planner } from "../deploy/planner.ts";
import type { DeployRunner } from "../deploy/runner.ts";
import type { Lifecycle } from "../lifecycle/lifecycle.ts";
import type { Environment } from "../state/environment.ts";
import type { EnvironmentStore } from "../state/environment-store.ts";
import type { TemporaryCopies } from "./temporary-copies.ts";
import { selectTests } from "./test-tags.ts";

export interface TestRequest {
  modules: string[];
  tags?: string;
  upgrade: boolean;
  isolated: boolean;
  withoutSnapshot: boolean;
}

export interface TestResult extends TestReport {
  modules: string[];
  passed: boolean;
  /** Why the run is not a pass, other than failing tests. */
  problem: string | null;
  /** Null unless modules were installed or upgraded in the environment itself. */
  deployment: number | null;
  snapshot: string | null;
  data_loss: DataLoss[];
  output: string;
}

type Effects = Partial<Pick<TestResult, "deployment" | "snapshot" | "data_loss" | "problem">>;
type RunTests = (environment: Environment, work: ModuleWork) => Promise<OdooRun>;

interface Deps {
  environments: EnvironmentStore;
  releases: ReleaseResolver;
  lifecycle: Lifecycle;
  runner: DeployRunner;
  deployer: Deployer;
  planner: Planner;
  sanitizer: Sanitizer;
  copies: TemporaryCopies;
}

const NOTHING: ModuleWork = { install: [], upgrade: [] };

/** Runs tests in an Odoo process of their own. */
export class TestRunner {
  constructor(private readonly deps: Deps) {}

  async run(name: string, request: TestRequest, job: Job): Promise<TestResult> {
    const { modules, tags, isolated } = request;
    const flags = ["--test-enable", `--test-tags=${selectTests(modules, tags)}`, "--log-level=info"];
    let run: OdooRun = { exitCode: 0, output: "" };
    const runTests: RunTests = async ({ instance }, work) => {
      run = await job.step(`Test ${modules.join(", ")}`, () =>
        instance.odoo.runOdoo(moduleFlags({ ...work, flags }), job),
      );
      // Odoo exits 1 for a failing test too, and has then loaded its modules all the same.
      const { failed, errors } = parseTestReport(run.output);
      return failed + errors > 0 && !REGISTRY_FAILED.test(run.output) ? { ...run, exitCode: 0 } : run;
    };
    const effects = await (isolated
      ? this.onCopy(name, request, runTests, job)
      : this.inPlace(name, request, runTests, job));
    const report = parseTestReport(run.output);
    const problem = effects.problem ?? problemOf(report, run);
    const passed = !problem && report.failed + report.errors + report.failures.length === 0;
    return {
      modules,
      passed,
      ...report,
      deployment: null,
      snapshot: null,
      data_loss: [],
      ...effects,
      problem,
      output: run.output,
    };
  }

  /** A run that installs or upgrades is a deployment. */
  private async inPlace(name: string, request: TestRequest, runTests: RunTests, job: Job): Promise<Effects> {
    const { environments, runner, deployer } = this.deps;
    const environment = await environments.require(name);
    await runner.recover(environment, job);
    const requested = await modulesToLoad(environment, request);
    if (!requested) return this.besideServer(environment, request, runTests, job);
    const options = {
      requested,
      withoutSnapshot: request.withoutSnapshot,
      runOdoo: (work: ModuleWork): Promise<OdooRun> => runTests(environment, work),
    };
    try {
      const { deployment, snapshot, data_loss, warnings } = await deployer.deployCheckout(
        environment,
        "test",
        job,
        options,
      );
      for (const warning of warnings) job.warn(warning);
      return { deployment, snapshot, data_loss };
    } catch (error) {
      if (!hasCode(error, "OdooError") && !hasCode(error, "InvalidFileError")) throw error;
      return { problem: `Odoo stopped before the tests finished.\n${messageOf(error)}` };
    }
  }

  private async besideServer(
    environment: Environment,
    { modules }: TestRequest,
    runTests: RunTests,
    job: Job,
  ): Promise<Effects> {
    const { releases, lifecycle } = this.deps;
    await lifecycle.start(environment, { wait: true }, job);
    // Such as after an update of Branchyard, which the user has nothing to pull for.
    const { release, fingerprint } = environment.record;
    if (fingerprint && fingerprint !== (await releases.resolve(release, job)).fingerprint)
      await lifecycle.restart(environment, { wait: true }, job);
    const resolved = await releases.resolve({ ...release, code: await environment.readCheckout() }, job);
    requireCode(resolved, modules);
    if (resolved.fingerprint !== environment.record.fingerprint) {
      throw new ConflictError(
        "The addons path, odoo.conf or dependencies changed since Odoo started. Call pull_and_apply first.",
      );
    }
    await runTests(environment, NOTHING);
    return {};
  }

  private onCopy(name: string, request: TestRequest, runTests: RunTests, job: Job): Promise<Effects> {
    const { copies, planner, sanitizer } = this.deps;
    return copies.use(name, job, async (copy, built) => {
      const { instance, record } = copy;
      requireCode(built, request.modules);
      const requested = await modulesToLoad(copy, request);
      const plan = requested && (await planner.planUpdate(copy, built, requested));
      // A module that had no code was never neutralized.
      if (record.sanitization === "done" && record.withoutCode.length > 0)
        await sanitizer.resanitize(instance, built, await sanitizer.activeCrons(instance), job);
      await runTests(copy, plan?.work ?? NOTHING);
      return {};
    });
  }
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

function problemOf(report: TestReport, { exitCode, output }: OdooRun): string | null {
  const { tests, failed, errors, failures } = report;
  if (failed + errors + failures.length > 0) return null;
  if (exitCode !== 0) return `Odoo stopped before the tests finished.\n${describeFailure(output)}`;
  if (allSkipped(report)) return "Every test was skipped, which is not a pass.";
  return tests === 0
    ? "No tests ran, which is not a pass. Check test_tags, and that tests/__init__.py imports the test files."
    : null;
}
