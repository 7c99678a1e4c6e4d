import type { Coverage } from "../../core/environments/exec/tests/coverage.ts";
import type { TestFailure } from "../../core/environments/exec/tests/process.ts";
import type { TestResult } from "../../core/environments/exec/tests/runner.ts";
import { plural } from "../../support/text.ts";
import { clipped, printable, table } from "./layout.ts";

function indented(text: string): string {
  return text
    .split("\n")
    .map((line) => `  ${printable(line)}`.trimEnd())
    .join("\n");
}

/** The traceback's last message stands above it already. */
function failureText({ test, location, message, traceback, output, screenshots }: TestFailure): string {
  const lines = traceback.split("\n").filter((line) => !/^ +[~^]+$/.test(line));
  const frames = lines.slice(0, lines.findLastIndex((line) => line.startsWith('  File "')) + 1);
  const source = lines.slice(
    frames.length,
    lines.findIndex((line, at) => at >= frames.length && /^\S/.test(line)),
  );
  return [
    `\n${test}\n${location}: ${message}`,
    frames.length > 0 && indented([...frames, ...source].join("\n")),
    output && `Output:\n${indented(output)}`,
    ...screenshots.map(({ path }) => `Screenshot: ${path}`),
  ]
    .filter(Boolean)
    .join("\n");
}

function coverageText({ files, statements, missed, percent }: Coverage): string {
  const rows = files.map((file) => [
    file.path,
    file.statements,
    file.missed,
    `${file.percent}%`,
    clipped(file.missed_lines),
  ]);
  const head = ["FILE", "STATEMENTS", "MISSED", "COVERED", "MISSED LINES"];
  return `\n${table([head, ...rows, ["Total", statements, missed, `${percent}%`, ""]])}`;
}

export function testsText(result: TestResult): string {
  const { passed, tests, failed, errors, failures, skipped, skips, problem, coverage } = result;
  const counts = [
    plural(tests, "test"),
    `${failed} failed`,
    plural(errors, "error"),
    skipped > 0 && `${skipped} skipped`,
  ];
  return [
    `${passed ? "Passed" : "Failed"}: ${counts.filter(Boolean).join(", ")}.`,
    problem,
    ...skips.map(({ test, reason }) => `Skipped ${test}: ${reason}`),
    ...failures.map(failureText),
    coverage && coverageText(coverage),
  ]
    .filter(Boolean)
    .join("\n");
}
