import { expect, test } from "vitest";
import { describeProgress, readProgress } from "../../../web/pages/environment/tests/progress.ts";

const steps = [{ name: "Test shop", status: "running" as const, started_at: "" }];
const starting = (...names: string[]): string =>
  names
    .map((name) => `2026-03-01 12:00:00,000 7 INFO db odoo.addons.shop.tests.test_a: Starting TestA.${name} ...\n`)
    .join("");

function summary(log: string): [string[], string] | undefined {
  const progress = readProgress(steps, log);
  return progress && [progress.cases.map(({ test, status }) => `${test} ${status}`), describeProgress(progress)];
}

test("a run that started over with a browser counts each test once", () => {
  expect(summary(`== Test shop\n${starting("one", "two")}== Test shop\n${starting("one", "two")}`)).toEqual([
    ["TestA.one passed", "TestA.two unfinished"],
    "So far: 1 passed, 0 failed, 0 errors, 0 skipped.",
  ]);
});

test("counts from a log that lost its start are not given as totals", () => {
  expect(summary(`e end of a line\n${starting("eight", "nine")}`)?.[1]).toMatch(/^Of the latest tests: 1 passed/);
});
