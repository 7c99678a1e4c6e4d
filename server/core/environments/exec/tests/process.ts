import { skippedBreakpoints, waitsForConsole } from "../../../../drivers/odoo/breakpoints.ts";
import { REGISTRY_FAILED } from "../../../../drivers/odoo/failure.ts";
import type { LoggedFailure } from "../../../../drivers/odoo/test-cases.ts";
import { parseTestReport, type TestReport } from "../../../../drivers/odoo/test-report.ts";
import { randomId } from "../../../../support/ids.ts";
import { someOf } from "../../../../support/text.ts";
import type { Instance } from "../../../instances/instance.ts";
import { type ModuleWork, moduleFlags, type OdooRun } from "../../../instances/module-loading.ts";
import type { Job } from "../../../jobs/job.ts";
import { type Screenshot, saveScreenshot } from "../screenshots.ts";
import { type Coverage, parseCoverage } from "./coverage.ts";

const MAX_SCREENSHOTS = 20;
// run_tests.py prints these.
const WARNINGS = /(?<=^Branchyard warns: ).*\S/gm;
const TIMED_OUT = /timeout|timed out|failed at step/i;

export interface TestFailure extends Omit<LoggedFailure, "screenshotFiles"> {
  screenshots: Screenshot[];
}

interface ProcessOptions {
  modules: string[];
  /** As Odoo's `--test-tags` takes them. */
  tags: string;
  /** What each of the caller's tags selects alone. */
  selections: Record<string, string>;
  /** The folders in the container whose coverage is measured. */
  measured: string[];
  interactive: boolean;
  hasDebugger: boolean;
  /** Keeps the screenshots, which must outlive a temporary copy. */
  owner: Instance;
}

/** One Odoo process that runs tests, and what it leaves behind. Until it has run, it reports no tests. */
export class TestProcess {
  outcome: OdooRun = { exitCode: 0, output: "" };
  report: TestReport = parseTestReport("");
  failures: TestFailure[] = [];
  coverage: Coverage | null = null;
  private readonly folder = `/tmp/branchyard-tests-${randomId()}`;

  constructor(
    private readonly options: ProcessOptions,
    private readonly job: Job,
  ) {}

  /** Its exit code says whether the modules were loaded. Odoo's own is 1 for a failing test too. */
  async run(instance: Instance, work: ModuleWork): Promise<OdooRun> {
    const { folder, job } = this;
    const { modules, tags, selections, measured, interactive } = this.options;
    const flags = ["--test-enable", `--test-tags=${tags}`, "--log-level=info", `--screenshots=${folder}`];
    const settings = { folder, modules, selections, coverage: measured, interactive };
    try {
      this.outcome = await job.step(`Test ${someOf(modules)}`, () =>
        instance.odoo.runTests(settings, moduleFlags({ ...work, flags }), job),
      );
      this.report = parseTestReport(this.outcome.output);
      await this.collectFiles(instance);
    } finally {
      await instance.odoo.exec(["rm", "-rf", folder]).catch(() => undefined);
    }
    const untested = work.install.filter((module) => !modules.includes(module));
    if (untested.length > 0) job.warn(`This run also installed ${someOf(untested)}, whose tests it did not run.`);
    for (const message of skippedBreakpoints(this.outcome.output)) job.warn(message);
    for (const message of this.outcome.output.match(WARNINGS) ?? []) job.warn(message);
    const mayHaveStopped = this.options.hasDebugger || waitsForConsole(this.outcome.output);
    if (mayHaveStopped && this.failures.some(({ message }) => TIMED_OUT.test(message)))
      job.warn("A test's clock goes on at a breakpoint. If you stopped at one for long, that may be why it timed out.");
    const hasLoaded = this.report.failed + this.report.errors > 0 && !REGISTRY_FAILED.test(this.outcome.output);
    return hasLoaded ? { ...this.outcome, exitCode: 0 } : this.outcome;
  }

  private async collectFiles({ odoo }: Instance): Promise<void> {
    const read = async (path: string): Promise<Buffer | undefined> => {
      const { exitCode, output, truncated } = await odoo.exec(["base64", "-w0", "--", path]);
      return exitCode === 0 && !truncated ? Buffer.from(output, "base64") : undefined;
    };
    let kept = 0;
    for (const { screenshotFiles, ...failure } of this.report.failures) {
      const screenshots: Screenshot[] = [];
      for (const path of screenshotFiles) {
        const png = kept++ < MAX_SCREENSHOTS ? await read(path) : undefined;
        if (png) screenshots.push(await saveScreenshot(this.options.owner, png));
      }
      this.failures.push({ ...failure, screenshots });
    }
    if (this.options.measured.length === 0) return;
    const json = await read(`${this.folder}/coverage.json`);
    if (json) this.coverage = parseCoverage(String(json));
    else this.job.warn("There is no coverage report, as none of these modules' Python ran to the end.");
  }
}
