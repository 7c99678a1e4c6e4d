import type { ComponentChildren, VNode } from "preact";
import { useState } from "preact/hooks";
import { Button } from "./button.tsx";

const PAGE_SIZE = 50;

export interface Column<Row> {
  title: string;
  cell: (row: Row) => ComponentChildren;
  /** "main" takes the spare width and wraps. "labelled" keeps its title on a narrow screen. "actions" hides its title. */
  kind?: "main" | "number" | "labelled" | "actions";
}

interface Props<Row> {
  label: string;
  rows: Row[];
  rowKey: (row: Row) => string | number;
  columns: Column<Row>[];
  empty?: VNode;
}

export function Table<Row>({ label, rows, rowKey, columns, empty }: Props<Row>): VNode | null {
  const [limit, setLimit] = useState(PAGE_SIZE);
  if (rows.length === 0) return empty ?? null;
  return (
    <div class="table">
      <table aria-label={label}>
        <thead>
          <tr>
            {columns.map(({ title, kind }) => (
              <th key={title} scope="col" class={kind}>
                <span class={kind === "actions" ? "visually-hidden" : undefined}>{title}</span>
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.slice(0, limit).map((row) => (
            <tr key={rowKey(row)}>
              {columns.map(({ title, kind, cell }) => (
                <td key={title} class={kind} data-title={title}>
                  {cell(row)}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
      {rows.length > limit && (
        <Button variant="quiet" onClick={() => setLimit(limit + 4 * PAGE_SIZE)}>
          Show more ({rows.length - limit} left)
        </Button>
      )}
    </div>
  );
}
