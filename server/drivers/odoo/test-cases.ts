import { findException } from "./failure.ts";
import { isAtLeast, type LogRecord } from "./log.ts";
import { STARTING } from "./test-skips.ts";

export interface TestCase {
  module: string;
  /** `Class.method`, or a fixture such as `setUpClass (module.Class)` if that failed. */
  test: string;
  /** `unfinished` is a test that still runs, or during which Odoo ended. */
  status: "passed" | "failed" | "error" | "skipped" | "unfinished";
  seconds: number;
}

export interface LoggedFailure {
  module: string;
  test: string;
  location: string;
  message: string;
  traceback: string;
  /** The end of what the test printed and logged before it failed. */
  output: string;
  /** Paths in the container. Odoo takes more of them while the browser closes, and only the first is listed. */
  screenshotFiles: string[];
}

const MAX_OUTPUT_LINES = 40;
/** Older tours log the whole page, which would push all else out. */
const MAX_BROWSER_LINES = 12;
const MAX_LINE_LENGTH = 500;
const FAILED = /^(FAIL|ERROR): (.+)/;
const NOT_IMPORTED = /^(Can not `import \S+`)/;
const FIXTURE = /^(setUp|tearDown)\w+ \(/;
const OWN_FRAME = /^ {2}File "\/etc\/odoo\/\w+\.py".*\n(?: {4}.*\n)*/gm;
const SCREENSHOT = /^Screenshot in: (.+\.png)/;
const TESTS_ENDED = /^odoo\.(modules\.(loading|module)|service\.server|tests\.(result|runner|stats))$/;
/** Odoo's own, and the one that it names after a test's class, with which it logs how it drives the browser. */
const ROUTINE_LOGGER =
  /^(werkzeug|odoo\.(models|http|tests|addons\.(base|bus|web_tour)\.(?!tests)))|\.[A-Z]\w*(\.test\w*)?$/;
const ROUTINE_MESSAGE = /^(Starting \S+ \.\.\.|={70}|console\.groupEnd)/;

/** Follows a run's log from test to test. The log may end anywhere. */
export function readCases(records: LogRecord[]): { cases: TestCase[]; failures: LoggedFailure[] } {
  const cases: TestCase[] = [];
  const failures: LoggedFailure[] = [];
  let running: { testCase: TestCase; startedAt: number } | undefined;
  let logged: LogRecord[] = [];
  const end = (record: LogRecord): void => {
    if (running) {
      running.testCase.seconds = Math.max(timeOf(record) - running.startedAt, 0) / 1000 || 0;
      if (running.testCase.status === "unfinished") running.testCase.status = "passed";
    }
    running = undefined;
  };
  for (const record of records) {
    const { logger, level, message } = record;
    const started = /\.tests?\b/.test(logger) ? STARTING.exec(message)?.[1] : undefined;
    const failure = isAtLeast(level, "ERROR") ? failureIn(record, logged) : undefined;
    if (started) {
      end(record);
      const testCase: TestCase = { module: moduleIn(logger), test: started, status: "unfinished", seconds: 0 };
      cases.push(testCase);
      running = { testCase, startedAt: timeOf(record) };
      logged = [record];
    } else if (failure) {
      const status = message.startsWith("FAIL") ? "failed" : "error";
      if (running && !FIXTURE.test(failure.test) && !NOT_IMPORTED.test(message)) {
        running.testCase.status = status;
      } else {
        // What was logged so far belongs to the test before it.
        if (running) Object.assign(failure, { output: "", screenshotFiles: [] });
        end(record);
        cases.push({ module: failure.module, test: failure.test, status, seconds: 0 });
      }
      failures.push(failure);
      logged = [];
    } else if (TESTS_ENDED.test(logger) && !isAtLeast(level, "CRITICAL")) {
      end(record);
      logged = [];
    } else {
      if (running && message.startsWith(`skipped ${running.testCase.test}`)) running.testCase.status = "skipped";
      logged.push(record);
    }
  }
  return { cases, failures };
}

function failureIn({ logger, message }: LogRecord, logged: LogRecord[]): LoggedFailure | undefined {
  const test = FAILED.exec(message)?.[2] ?? NOT_IMPORTED.exec(message)?.[1];
  if (!test) return undefined;
  const lines = logged.flatMap(outputLines).map((line) => line.slice(0, MAX_LINE_LENGTH));
  return {
    module: moduleIn(logger) || moduleIn(test),
    test,
    ...(findException(message) ?? { location: "", message }),
    traceback: message.split("\n").slice(1).join("\n").replace(OWN_FRAME, "").trim(),
    output: lines.slice(-MAX_OUTPUT_LINES).join("\n"),
    screenshotFiles: logged.flatMap((record) => SCREENSHOT.exec(record.message)?.[1] ?? []).slice(0, 1),
  };
}

/** What a test prints is appended to the record before it, so the later lines of a routine record stay. */
function outputLines({ level, logger, message }: LogRecord): string[] {
  const [first = "", ...rest] = message.trimEnd().split("\n");
  const isRoutine = !isAtLeast(level, "WARNING") && (ROUTINE_LOGGER.test(logger) || ROUTINE_MESSAGE.test(first));
  if (isRoutine) return rest;
  if (logger.endsWith(".browser")) return [`${level} browser: ${first}`, ...rest].slice(0, MAX_BROWSER_LINES);
  return [`${level} ${logger}: ${first}`, ...rest];
}

function moduleIn(text: string): string {
  return /odoo\.addons\.(\w+)/.exec(text)?.[1] ?? /`import (\w+)`/.exec(text)?.[1] ?? "";
}

function timeOf({ text }: LogRecord): number {
  return Date.parse(`${text.slice(0, 10)}T${text.slice(11, 23).replace(",", ".")}Z`);
}
