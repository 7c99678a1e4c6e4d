import { mkdir, writeFile } from "node:fs/promises";
import { dirname } from "node:path";
import type { TestResult } from "../server/core/environments/exec/tests/runner.ts";
import type { TestCase } from "../server/drivers/odoo/test-cases.ts";
import { groupBy } from "../server/support/collections.ts";

/** XML 1.0 has no way to write these. */
const NOT_IN_XML = /[^\t\n\r\u0020-\uD7FF\uE000-\uFFFD\u{10000}-\u{10FFFF}]/gu;

type Run = Pick<TestResult, "cases" | "failures" | "skips" | "passed" | "problem">;
type Attributes = Record<string, string | number>;

export async function writeJunit(path: string, result: Run): Promise<void> {
  await mkdir(dirname(path), { recursive: true });
  await writeFile(path, junitXml(result));
}

/** A run that failed for another reason than a test gets a case of its own, so that no CI server shows it as green. */
function junitXml(result: Run): string {
  const { cases, problem, passed } = result;
  const isExplained = cases.some(({ status }) => status === "failed" || status === "error");
  const run: TestCase = { module: "branchyard", test: "run", status: "unfinished", seconds: 0 };
  const all = problem || !(passed || isExplained) ? [...cases, run] : cases;
  const suites = [...groupBy(all, ({ module }) => module)].map(([name, own]) =>
    element("testsuite", { name, ...totals(own) }, lines(own.map((each) => testCase(each, result)))),
  );
  return `<?xml version="1.0" encoding="UTF-8"?>\n${element("testsuites", totals(all), lines(suites))}\n`;
}

function totals(cases: TestCase[]): Attributes {
  const count = (...wanted: TestCase["status"][]): number =>
    cases.filter(({ status }) => wanted.includes(status)).length;
  return {
    tests: cases.length,
    failures: count("failed"),
    errors: count("error", "unfinished"),
    skipped: count("skipped"),
    time: cases.reduce((sum, { seconds }) => sum + seconds, 0).toFixed(3),
  };
}

function testCase(each: TestCase, result: Run): string {
  const [, testClass, name = each.test] = /^([\w.]+)\.(\w+)$/.exec(each.test) ?? [];
  const classname = [each.module, testClass].filter(Boolean).join(".");
  return element("testcase", { classname, name, time: each.seconds.toFixed(3) }, outcome(each, result));
}

function outcome({ module, test, status }: TestCase, { failures, skips, problem }: Run): string {
  if (status === "passed") return "";
  if (status === "skipped")
    return element("skipped", { message: skips.find((skip) => skip.test === test)?.reason ?? "" });
  if (status === "unfinished") return element("error", { message: problem ?? "The run did not finish." });
  const own = failures.filter(
    (failure) => failure.module === module && [failure.test, /^Subtest (\S+)/.exec(failure.test)?.[1]].includes(test),
  );
  const output = own.flatMap((each) => [each.output, ...each.screenshots.map(({ path }) => `[[ATTACHMENT|${path}]]`)]);
  const tracebacks = own.map((each) => `${each.test}\n${each.traceback}`).join("\n\n");
  return (
    element(status === "failed" ? "failure" : "error", { message: own[0]?.message ?? "" }, escaped(tracebacks)) +
    element("system-out", {}, escaped(output.join("\n").trim()))
  );
}

function element(name: string, attributes: Attributes, content = ""): string {
  const written = Object.entries(attributes).map(
    ([key, value]) => ` ${key}="${escaped(String(value)).replaceAll("\n", "&#10;")}"`,
  );
  return content ? `<${name}${written.join("")}>${content}</${name}>` : `<${name}${written.join("")}/>`;
}

function lines(elements: string[]): string {
  return `\n${elements.join("\n")}\n`;
}

function escaped(text: string): string {
  return text.replace(NOT_IN_XML, "\uFFFD").replace(/[<>&"]/g, (character) => `&#${character.charCodeAt(0)};`);
}
