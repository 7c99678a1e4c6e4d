import type { VNode } from "preact";
import type { DiskItem } from "../../api/types.ts";
import { formatSize, sentenceCase } from "../../support/format.ts";
import { environmentPath } from "../../support/paths.ts";
import { type Column, Table } from "../../ui/table.tsx";

const COLUMNS: Column<DiskItem>[] = [
  {
    title: "Name",
    kind: "main",
    cell: ({ kind, name }) => (kind === "environment" ? <a href={environmentPath(name)}>{name}</a> : name),
  },
  { title: "Kind", cell: ({ kind }) => <span class={`disk-key kind-${kind}`}>{sentenceCase(kind)}</span> },
  { title: "Size", kind: "number", cell: ({ size_mb }) => formatSize(size_mb) },
];

/** Lists the largest items first. */
export function ItemTable({ label, items, empty }: { label: string; items: DiskItem[]; empty?: VNode }): VNode {
  const rows = items.toSorted((a, b) => b.size_mb - a.size_mb).map((item, index) => ({ ...item, index }));
  return <Table label={label} rows={rows} rowKey={({ index }) => index} columns={COLUMNS} empty={empty} />;
}
