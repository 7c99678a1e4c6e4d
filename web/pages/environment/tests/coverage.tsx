import type { VNode } from "preact";
import type { Coverage } from "../../../api/types.ts";
import { plural } from "../../../support/format.ts";
import { Heading } from "../../../ui/layout.tsx";
import { Note } from "../../../ui/note.tsx";
import { type Column, Table } from "../../../ui/table.tsx";

const COLUMNS: Column<Coverage["files"][number]>[] = [
  {
    title: "File",
    kind: "main",
    cell: ({ path, missed_lines }) => (
      <>
        <code>{path}</code>
        <Note text={missed_lines && `Lines that did not run: ${missed_lines}`} />
      </>
    ),
  },
  { title: "Statements", kind: "number", cell: ({ statements }) => statements },
  { title: "Missed", kind: "number", cell: ({ missed }) => missed },
  { title: "Covered", kind: "number", cell: ({ percent }) => `${percent}%` },
];

/** The files that miss the most statements come first. */
export function CoverageByFile({ coverage: { statements, percent, files } }: { coverage: Coverage }): VNode {
  const rows = files.toSorted((a, b) => b.missed - a.missed);
  return (
    <>
      <Heading title="Coverage" description={`${percent}% of ${plural(statements, "statement")} ran.`} />
      <Table label="Coverage" rows={rows} rowKey={({ path }) => path} columns={COLUMNS} />
    </>
  );
}
