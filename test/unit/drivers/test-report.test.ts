import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { allSkipped, parseTestReport } from "../../../server/drivers/odoo/test-report.ts";
import { FIXTURES } from "../../support/repo.ts";

/** The lines about tests from a real run. Of its ten tests, one passes and one skips two of its three subtests. */
const logOf = (name: string): string => readFileSync(`${FIXTURES}/test-logs/odoo-${name}.txt`, "utf8");

/** As if only this class had run. */
function only(name: string, testClass: string, tests: number) {
  const lines = logOf(name).replace("of 10 tests", `of ${tests} tests`).split("\n");
  return parseTestReport(lines.filter((line) => new RegExp(`\\b${testClass}\\b|when loading`).test(line)).join("\n"));
}

const NO_WEBSOCKET = "websocket-client module is not installed";
const REASONS = {
  "TestMixed.test_decorated": "not ready : see the notes",
  "TestMixed.test_inside": "no printer\nand no paper",
  "TestMixed.test_no_reason": "no reason was logged",
  "Subtest TestSub.test_sizes (size=2)": "too large",
  "Subtest TestSub.test_sizes (size=3)": "too large",
  "TestSetUp.test_one": "no scale",
  "setUpClass (odoo.addons.shop.tests.test_shop.TestSetUpClass)": "no chart of accounts",
  "TestDecorated.test_one": "whole class",
  "TestDecorated.test_two": "whole class",
  "TestTour.test_tour": NO_WEBSOCKET,
  "Subtest TestTourInSub.test_tours (login='admin')": NO_WEBSOCKET,
  "Subtest TestTourInSub.test_tours (login=None)": NO_WEBSOCKET,
};

test.each(["14", "16", "19"])("each skip that Odoo %s logs is counted, with its reason if there is one", (name) => {
  const report = parseTestReport(logOf(name));
  expect(report).toMatchObject({ tests: 10, ran: 2, skipped: 12, failed: 0, errors: 0, failures: [] });
  const expected = Object.entries(REASONS).map(([test, reason]) => ({
    test,
    reason: name === "14" && reason !== NO_WEBSOCKET ? "no reason was logged" : reason,
  }));
  expect(report.skips).toEqual(expect.arrayContaining(expected));
  expect(allSkipped(report)).toBe(false);
});

test.each(["14", "16", "19"])("a run on Odoo %s in which nothing ran is recognized", (name) => {
  expect(allSkipped(only(name, "TestTour", 1))).toBe(true);
  expect(allSkipped(only(name, "TestDecorated", 2))).toBe(true);
  expect(allSkipped(only(name, "TestSetUpClass", 0))).toBe(true);
  expect(allSkipped(only(name, "TestSub", 1))).toBe(false);
  expect(allSkipped(only(name, "Absent", 0))).toBe(false);
});

test("tours without a browser did not run, also as subtests", () => {
  const report = parseTestReport(logOf("19-no-browser"));
  expect(report.skips).toContainEqual({ test: "TestTour.test_tour", reason: "Chrome executable not found" });
  expect([report.tests, allSkipped(report)]).toEqual([2, true]);
  // Odoo 14 does not say why it skips the subtests.
  expect(parseTestReport(logOf("14-no-browser"))).toMatchObject({ tests: 2, ran: 1, skipped: 4 });
});

test("a module's own words are no skip", () => {
  const line = "2026-01-01 10:00:00,000 7 INFO db odoo.addons.shop.models: skipped orders.csv : it is empty\n";
  expect(parseTestReport(logOf("19") + line).skipped).toBe(12);
});

const record = (second: number, level: string, logger: string, message: string) =>
  `2026-01-01 10:00:0${second},000 7 ${level} db ${logger}: ${message}\n`;
const SHOP = "odoo.addons.shop.tests.test_shop";
const TRACEBACK = 'Traceback (most recent call last):\n  File "/mnt/extra-addons/shop/a.py", line 3, in f\nKeyError: 1';

test("each test has its outcome and its time, and a failure has only its own output", () => {
  const { cases, failures } = parseTestReport(
    [
      record(0, "INFO", SHOP, "Starting TestShop.test_a ... \nprinted by a"),
      record(2, "ERROR", SHOP, `ERROR: setUpClass (${SHOP}.TestBroken)\n${TRACEBACK}`),
      record(2, "INFO", SHOP, "Starting TestTour.test_b ... \nprinted by b"),
      record(3, "INFO", "werkzeug", "GET /web 200"),
      record(3, "INFO", `${SHOP}.TestTour.test_b`, "Screenshot in: /tmp/b.png"),
      record(3, "ERROR", `${SHOP}.TestTour.test_b.browser`, "Step failed"),
      record(3, "ERROR", SHOP, `FAIL: TestTour.test_b\n${TRACEBACK}`),
      record(5, "INFO", SHOP, "Starting TestTour.test_c ... "),
    ].join(""),
  );
  expect(cases.map(({ module, status, seconds }) => [module, status, seconds])).toEqual([
    ["shop", "passed", 2],
    ["shop", "error", 0],
    ["shop", "failed", 3],
    ["shop", "unfinished", 0],
  ]);
  expect(failures).toMatchObject([
    { location: "shop/a.py:3", traceback: TRACEBACK, output: "" },
    { output: "printed by b\nERROR browser: Step failed", screenshotFiles: ["/tmp/b.png"] },
  ]);
});

test.each(["14", "16", "19"])("a whole run on Odoo %s has a case for each test that it counts", (name) => {
  const statuses = parseTestReport(logOf(name)).cases.map(({ status }) => status);
  expect(statuses).toHaveLength(10);
  expect(new Set(statuses)).toEqual(new Set(["passed", "skipped"]));
});
