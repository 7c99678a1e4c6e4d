import { parseTraceback } from "./failure.ts";
import { isAtLeast, parseLog } from "./log.ts";

export interface TestFailure {
  test: string;
  location: string;
  message: string;
}

export interface TestReport {
  tests: number;
  failed: number;
  errors: number;
  failures: TestFailure[];
}

export function parseTestReport(output: string): TestReport {
  const records = parseLog(output);
  const summary = records.findLast((record) => /failed, \d+ error\(s\) of \d+ tests when loading/.test(record.message));
  const [failed = 0, errors = 0, tests = 0] = summary?.message.match(/\d+/g)?.map(Number) ?? [];
  const failures = records.flatMap(({ level, message }): TestFailure[] => {
    const test = /^(?:FAIL|ERROR): (.+)/.exec(message)?.[1] ?? /^(Can not `import \S+`)/.exec(message)?.[1];
    if (!test || !isAtLeast(level, "ERROR")) return [];
    return [{ test, ...(parseTraceback(message) ?? { location: "", message }) }];
  });
  return { tests, failed, errors, failures };
}
