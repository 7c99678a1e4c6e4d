import { posix } from "node:path";
import { CsvError, parse } from "csv-parse/sync";
import { decodeData, UnsupportedError } from "../parsers/source.ts";
import { type DataFile, type DataRecord, fullId } from "./record.ts";

export function parseCsv(bytes: Buffer): string[][] {
  try {
    const rows: string[][] = parse(decodeData(bytes), { relax_column_count: true, relax_quotes: true });
    return rows.filter((row) => row.some(Boolean));
  } catch (error) {
    throw error instanceof CsvError ? new UnsupportedError(`line ${error.lines} is not valid CSV`) : error;
  }
}

export function csvRecords([header = [], ...rows]: string[][], dataFile: DataFile): DataRecord[] {
  const { module, file } = dataFile;
  const model = posix.parse(file).name.split("-")[0] ?? "";
  const columns = header.map((column) => column.replace(/:id$/, "/id"));
  const records: DataRecord[] = [];
  for (const row of rows) {
    const id = row[columns.indexOf("id")];
    const cells = row.map((cell, index): [string, string] => {
      const column = columns[index] ?? `column ${index + 1}`;
      return [column, cell && /(^|\/)id$/.test(column) ? fullId(module, cell) : cell];
    });
    const previous = records.at(-1);
    if (!id && previous) {
      // A row without an id adds lines to the record above it.
      previous.values.set("lines", `${previous.values.get("lines") ?? ""}${JSON.stringify(cells.sort())}`);
      continue;
    }
    const key = id ? fullId(module, id) : JSON.stringify([model, cells]);
    const label = id ? `record \`${key}\`` : `row of \`${model}\``;
    const values = new Map([["<model>", model], ...cells]);
    records.push({ ...dataFile, key, label, tag: "row", model, forcecreate: true, values, embeddedFiles: [] });
  }
  return records;
}
