import stringWidth from "fast-string-width";

type Cell = string | number | boolean | null | undefined;

/** Branch names and commit messages are other people's text, and must not steer a terminal. */
export function printable(cell: Cell): string {
  return String(cell ?? "").replace(/\p{Cc}/gu, " ");
}

export function table(rows: Cell[][]): string {
  const cells = rows.map((row) => row.map(printable));
  const widths = (cells[0] ?? []).map((_, column) =>
    cells.reduce((widest, row) => Math.max(widest, stringWidth(row[column] ?? "")), 0),
  );
  const pad = (cell: string, column: number): string => cell + " ".repeat((widths[column] ?? 0) - stringWidth(cell));
  return cells.map((row) => row.map(pad).join("  ").trimEnd()).join("\n");
}

/** Shortens a cell that has no limit of its own, as the longest one widens every row. */
export function clipped(text: string, length = 80): string {
  const characters = [...text];
  return characters.length > length ? `${characters.slice(0, length - 1).join("")}…` : text;
}

/** A table of items, or `empty` when there are none. */
export function listing<Item>(items: Item[], empty: string, columns: Record<string, (item: Item) => Cell>): string {
  if (items.length === 0) return empty;
  return table([Object.keys(columns), ...items.map((item) => Object.values(columns).map((cell) => cell(item)))]);
}

/** Labelled values, leaving out those that have none. */
export function details(values: Record<string, Cell>): string {
  return table(
    Object.entries(values)
      .filter(([, value]) => value || value === 0)
      .map(([label, value]) => [`  ${label}`, value]),
  );
}

export function shortCommit(commit: string | null): string {
  return commit?.slice(0, 8) ?? "";
}
