import { isAtLeast, type LogRecord } from "./log.ts";

export interface TestSkip {
  /** A test, a subtest, or a class as `setUpClass (module.Class)`. */
  test: string;
  reason: string;
}

export const STARTING = /^Starting (\S+\.\w+) \.\.\./;
/** Odoo 14 and 15 log no reason, and name a subtest by its parameters alone. */
const SKIPPED = /^skipped (Subtest .*?[)\]]|(?:setUp|tearDown)\w+ \(\S+\)|\S+\.\w+)(?: :(.*)|\s*$)/s;
const NO_BROWSER = /chrome|websocket-client/i;

export function lackedBrowser(skips: TestSkip[]): boolean {
  return skips.some(({ reason }) => NO_BROWSER.test(reason));
}

/** Returns every skip that Odoo logged, and how many of the tests that it counts were skipped entirely. */
export function readSkips(records: LogRecord[]): { skips: TestSkip[]; wholeTests: number } {
  const skips: TestSkip[] = [];
  const skippedTests = new Set<object>();
  let current: { name: string; logger: string; browserWarning?: string } | undefined;
  for (const { level, logger, message } of records) {
    const started = STARTING.exec(message)?.[1];
    if (started && /\.tests?\b/.test(logger)) current = { name: started, logger };
    if (current && isAtLeast(level, "WARNING") && NO_BROWSER.test(message)) current.browserWarning = message.trim();

    // A test's printed output is appended to the previous record, so the first line is also tried alone.
    const [, name, given] = SKIPPED.exec(message) ?? SKIPPED.exec(message.split("\n", 1)[0] ?? "") ?? [];
    if (!name) continue;
    const reason = given?.trim() || "no reason was logged";
    if (/^(setUp|tearDown)\w+ /.test(name)) {
      skips.push({ test: name, reason });
    } else if (current?.logger === logger && (name === current.name || name.startsWith("Subtest "))) {
      const test = name.replace(/^Subtest (?=[([])/, `Subtest ${current.name} `);
      const skip = { test, reason: given === undefined ? (current.browserWarning ?? reason) : reason };
      skips.push(skip);
      // Subtests that pass are not logged, so others may have run. Without a browser, none has.
      if (name === current.name || NO_BROWSER.test(skip.reason)) skippedTests.add(current);
    }
  }
  return { skips, wholeTests: skippedTests.size };
}
