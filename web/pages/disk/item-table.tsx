import type { VNode } from "preact";
import type { DiskItem } from "../../api/types.ts";
import { sentenceCase, size } from "../../support/format.ts";
import { type Column, Table } from "../../ui/table.tsx";

const COLUMNS: Column<DiskItem>[] = [
  { title: "Name", kind: "main", cell: ({ name }) => name },
  { title: "Kind", cell: ({ kind }) => <span class={`disk-key kind-${kind}`}>{sentenceCase(kind)}</span> },
  { title: "Size", kind: "number", cell: ({ size_mb }) => size(size_mb) },
];

/** Largest first. */
export function ItemTable({ label, items }: { label: string; items: DiskItem[] }): VNode {
  const rows = items.toSorted((a, b) => b.size_mb - a.size_mb).map((item, index) => ({ ...item, index }));
  return <Table label={label} rows={rows} rowKey={({ index }) => index} columns={COLUMNS} />;
}
