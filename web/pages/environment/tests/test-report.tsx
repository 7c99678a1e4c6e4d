import type { VNode } from "preact";
import { someOf } from "../../../../server/support/text.ts";
import type { TestResult } from "../../../api/types.ts";
import { plural } from "../../../support/format.ts";
import { Heading } from "../../../ui/layout.tsx";
import { Notice } from "../../../ui/notice.tsx";
import { type Column, Table } from "../../../ui/table.tsx";
import { Cases } from "./cases.tsx";
import { CoverageByFile } from "./coverage.tsx";
import { Failures } from "./failures.tsx";
import type { StoredResult } from "./stored-result.ts";

const SKIP_COLUMNS: Column<TestResult["skips"][number]>[] = [
  {
    title: "Skipped test and reason",
    kind: "main",
    cell: ({ test, reason }) => (
      <>
        {test}
        <div class="hint">{reason}</div>
      </>
    ),
  },
];

function testResultTitle({ modules, passed }: StoredResult): string {
  return `Tests of ${someOf(modules)} ${passed ? "passed" : "did not pass"}`;
}

export function TestReport({ env_name, result }: { env_name: string; result: StoredResult }): VNode {
  const { passed, tests, failed, errors, failures, problem, coverage, skips = [], cases = [] } = result;
  const skipped = skips.length > 0 ? `, ${skips.length} skipped` : "";
  return (
    <>
      <Notice tone={passed ? "good" : "bad"} title={testResultTitle(result)}>
        {problem ?? `${plural(tests, "test")}, ${failed} failed, ${plural(errors, "error")}${skipped}.`}
      </Notice>
      <Failures env_name={env_name} failures={failures} />
      {skips.length > 0 && <Heading title="Skipped" />}
      <Table label="Skipped tests" rows={skips} rowKey={({ test, reason }) => test + reason} columns={SKIP_COLUMNS} />
      {coverage && <CoverageByFile coverage={coverage} />}
      {cases.length > 0 && <Heading title="All tests" />}
      <Cases cases={cases} />
    </>
  );
}
