import { readFileSync } from "node:fs";
import { join } from "node:path";
import { SaxesParser } from "saxes";
import { expect, test } from "vitest";
import { writeJunit } from "../../../cli/junit.ts";
import { scratchFolder } from "../../support/repo.ts";

/** Each element's name and attributes, as a strict parser reads them. */
async function elementsOf(result: object) {
  const path = join(scratchFolder(), "reports", "junit.xml");
  await writeJunit(path, { cases: [], failures: [], skips: [], passed: false, problem: null, ...result });
  const elements: object[] = [];
  const parser = new SaxesParser();
  parser.on("opentag", ({ name, attributes }) => elements.push({ tag: name, ...attributes }));
  parser.write(readFileSync(path, "utf8")).close();
  return elements;
}

test("each test is a case, and a failure's text stays text", async () => {
  const message = '<b> & "c"\n]]> \u001b[31m';
  const testCase = (name: string, status: string) => ({
    module: "shop",
    test: `TestShop.${name}`,
    status,
    seconds: 0.5,
  });
  const failure = {
    module: "shop",
    test: "Subtest TestShop.test_b (n=1)",
    message,
    traceback: message,
    output: message,
  };
  expect(
    await elementsOf({
      cases: [testCase("test_a", "passed"), testCase("test_b", "failed"), testCase("test_c", "skipped")],
      failures: [{ ...failure, screenshots: [] }],
      skips: [{ test: "TestShop.test_c", reason: "not today" }],
    }),
  ).toMatchObject([
    { tag: "testsuites", tests: "3", failures: "1", errors: "0", skipped: "1", time: "1.500" },
    { tag: "testsuite", name: "shop" },
    { classname: "shop.TestShop", name: "test_a" },
    { name: "test_b" },
    { tag: "failure", message: message.replace("\u001b", "\uFFFD") },
    { tag: "system-out" },
    { name: "test_c" },
    { tag: "skipped", message: "not today" },
  ]);
});

test("a run that failed with no failing test is not green", async () => {
  expect(await elementsOf({ problem: "No tests ran" })).toContainEqual({ tag: "error", message: "No tests ran" });
  expect(await elementsOf({ passed: true })).toMatchObject([{ tests: "0", errors: "0" }]);
});
