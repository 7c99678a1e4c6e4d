import type { ComponentChildren, VNode } from "preact";
import type { TestResult } from "../../../api/types.ts";
import { plural } from "../../../support/format.ts";
import { Notice } from "../../../ui/notice.tsx";
import { type Column, Table } from "../../../ui/table.tsx";

const COLUMNS: Column<TestResult["failures"][number]>[] = [
  {
    title: "Failed test",
    kind: "main",
    cell: ({ test, location, message }) => (
      <>
        <strong>{test}</strong>
        <div class="hint">
          <code>{location}</code>
        </div>
        <div class="notice-text">
          <code>{message}</code>
        </div>
      </>
    ),
  },
];

const SKIP_COLUMNS: Column<TestResult["skips"][number]>[] = [
  { title: "Skipped test", kind: "main", cell: ({ test }) => test },
  { title: "Reason", cell: ({ reason }) => reason },
];

export function testResultTitle({ modules, passed }: TestResult): string {
  return `Tests of ${modules.join(", ")} ${passed ? "passed" : "did not pass"}`;
}

export function TestReport({ result, actions }: { result: TestResult; actions?: ComponentChildren }): VNode {
  // Results stored by Branchyard 0.1 have no `skips`.
  const { passed, tests, failed, errors, failures, problem, skips = [] } = result;
  return (
    <>
      <Notice tone={passed ? "good" : "bad"} title={testResultTitle(result)} actions={actions}>
        {problem ?? `${plural(tests, "test")}, ${failed} failed, ${plural(errors, "error")}.`}
      </Notice>
      <Table label="Failed tests" rows={failures} rowKey={({ test, location }) => test + location} columns={COLUMNS} />
      <Table label="Skipped tests" rows={skips} rowKey={({ test, reason }) => test + reason} columns={SKIP_COLUMNS} />
    </>
  );
}
