import { findException } from "./failure.ts";
import { isAtLeast, parseLog } from "./log.ts";
import { readSkips, type TestSkip } from "./test-skips.ts";

interface TestFailure {
  test: string;
  location: string;
  message: string;
}

export interface TestReport {
  /** Odoo's total, which includes skipped tests, except those of a class that was skipped in `setUpClass`. */
  tests: number;
  /** The number of tests that were not skipped. */
  ran: number;
  failed: number;
  errors: number;
  failures: TestFailure[];
  /** The length of `skips`, in which a subtest or a class counts as one. */
  skipped: number;
  skips: TestSkip[];
}

export function parseTestReport(output: string): TestReport {
  const records = parseLog(output);
  const summary = records.findLast((record) => /failed, \d+ error\(s\) of \d+ tests when loading/.test(record.message));
  const [failed = 0, errors = 0, tests = 0] = summary?.message.match(/\d+/g)?.map(Number) ?? [];
  const failures = records.flatMap(({ level, message }): TestFailure[] => {
    const test = /^(?:FAIL|ERROR): (.+)/.exec(message)?.[1] ?? /^(Can not `import \S+`)/.exec(message)?.[1];
    if (!test || !isAtLeast(level, "ERROR")) return [];
    return [{ test, ...(findException(message) ?? { location: "", message }) }];
  });
  const { skips, wholeTests } = readSkips(records);
  return { tests, ran: Math.max(tests - wholeTests, 0), failed, errors, failures, skipped: skips.length, skips };
}

/** Returns true if tests were found and every one was skipped. */
export function allSkipped({ ran, skipped, failed, errors, failures }: TestReport): boolean {
  return skipped > 0 && ran === 0 && failed + errors + failures.length === 0;
}
