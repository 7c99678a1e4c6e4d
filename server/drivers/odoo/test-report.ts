import { parseLog } from "./log.ts";
import { type LoggedFailure, readCases, type TestCase } from "./test-cases.ts";
import { readSkips, type TestSkip } from "./test-skips.ts";

export interface TestReport {
  /** Odoo's total, which includes skipped tests, except those of a class that was skipped in `setUpClass`. */
  tests: number;
  /** The number of tests that were not skipped. */
  ran: number;
  failed: number;
  errors: number;
  failures: LoggedFailure[];
  /** The length of `skips`, in which a subtest or a class counts as one. */
  skipped: number;
  skips: TestSkip[];
  /** Every test, in the order in which they ran. */
  cases: TestCase[];
}

/** The dashboard calls this too, on the log of a run that is under way. */
export function parseTestReport(output: string): TestReport {
  const records = parseLog(output);
  const summary = records.findLast((record) => /failed, \d+ error\(s\) of \d+ tests when loading/.test(record.message));
  const [failed = 0, errors = 0, tests = 0] = summary?.message.match(/\d+/g)?.map(Number) ?? [];
  const { skips, wholeTests } = readSkips(records);
  const ran = Math.max(tests - wholeTests, 0);
  return { tests, ran, failed, errors, skipped: skips.length, skips, ...readCases(records) };
}

/** Returns true if tests were found and every one was skipped. */
export function allSkipped({ ran, skipped, failed, errors, failures }: TestReport): boolean {
  return skipped > 0 && ran === 0 && failed + errors + failures.length === 0;
}
