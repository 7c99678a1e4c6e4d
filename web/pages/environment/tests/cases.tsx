import type { VNode } from "preact";
import type { TestCase } from "../../../api/types.ts";
import { formatDuration } from "../../../support/format.ts";
import { StatusBadge, type Tone } from "../../../ui/badge.tsx";
import { type Column, Table } from "../../../ui/table.tsx";

const TONES: Record<TestCase["status"], Tone> = {
  passed: "good",
  failed: "bad",
  error: "bad",
  skipped: "neutral",
  unfinished: "warning",
};

/** Lists tests with their outcome. While the run is `live`, the newest comes first, where it stays in sight. */
export function Cases({ cases, live }: { cases: TestCase[]; live?: boolean }): VNode {
  const rows = cases.map((each, index) => ({ ...each, index }));
  const columns: Column<(typeof rows)[number]>[] = [
    { title: "Test", kind: "main", cell: ({ test }) => test },
    { title: "Module", cell: ({ module }) => module },
    {
      title: "Status",
      cell: ({ status }) =>
        live && status === "unfinished" ? (
          <StatusBadge status="running" tone="info" />
        ) : (
          <StatusBadge status={status} tone={TONES[status]} />
        ),
    },
    {
      title: "Took",
      kind: "number",
      cell: ({ status, seconds }) => status !== "unfinished" && formatDuration(seconds),
    },
  ];
  return <Table label="Tests" rows={live ? rows.toReversed() : rows} rowKey={({ index }) => index} columns={columns} />;
}
