import { parseTestReport, type TestReport } from "../../../../server/drivers/odoo/test-report.ts";
import type { Step, TestCase } from "../../../api/types.ts";
import { plural } from "../../../support/format.ts";

export interface Progress extends Pick<TestReport, "cases" | "failures"> {
  /** The log no longer reaches back to the first test. */
  isPartial: boolean;
}

/** A run starts over when it turns out to need a browser, so only the last such step counts. */
export function testStep(steps: Step[]): Step | undefined {
  return steps.findLast(({ name }) => name.startsWith("Test "));
}

/** Reads how far a run has come from its job's log. Returns undefined until Odoo has been started. */
export function readProgress(steps: Step[], log: string): Progress | undefined {
  const step = testStep(steps);
  if (!step) return undefined;
  const start = log.lastIndexOf(`== ${step.name}\n`);
  const { cases, failures } = parseTestReport(log.slice(Math.max(start, 0)));
  return { cases, failures, isPartial: start < 0 };
}

export function describeProgress({ cases, isPartial }: Progress): string {
  const count = (wanted: TestCase["status"]): number => cases.filter(({ status }) => status === wanted).length;
  const counts = `${count("passed")} passed, ${count("failed")} failed, ${plural(count("error"), "error")}, ${count("skipped")} skipped`;
  return isPartial
    ? `Of the latest tests: ${counts}. The log is too long to hold the earlier ones.`
    : `So far: ${counts}.`;
}
