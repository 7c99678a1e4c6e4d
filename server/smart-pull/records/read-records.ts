import { posix } from "node:path";
import type { ParseError } from "../diff/limits.ts";
import type { Revision } from "../diff/revision.ts";
import { decodeData, UnsupportedError } from "../parsers/source.ts";
import { normalizeSql } from "../parsers/sql.ts";
import { parseXml } from "../parsers/xml.ts";
import { csvRecords, parseCsv } from "./csv-records.ts";
import type { DataFile, DataRecord } from "./record.ts";
import { xmlRecords } from "./xml-records.ts";

/** What a file writes. Nothing, when the manifest does not list it. */
export async function readRecords(
  revision: Revision,
  module: string,
  name: string,
): Promise<DataRecord[] | ParseError> {
  const manifest = await revision.manifest(module);
  const isData = manifest?.data.includes(name);
  const file = (isData || manifest?.demo.includes(name)) && (await revision.file(module, name));
  if (!file) return [];
  // Odoo loads demo files as `noupdate` unless they say otherwise.
  const origin: DataFile = { module, file: name, noupdate: !isData };
  const read = <Parsed>(
    parser: (bytes: Buffer) => Parsed,
    toRecords: (parsed: Parsed, origin: DataFile) => DataRecord[],
  ): DataRecord[] | ParseError => {
    const parsed = revision.parse(file, parser);
    return parsed instanceof Error ? parsed : toRecords(parsed, origin);
  };
  switch (posix.extname(name).toLowerCase()) {
    case ".xml":
      return read(parseXml, xmlRecords);
    case ".csv":
      return read(parseCsv, csvRecords);
    case ".sql":
      return read(parseSql, sqlRecords);
    default:
      return new UnsupportedError("it is not XML, CSV or SQL");
  }
}

/** The records of the module's XML files that contain one of the texts. Only those files are parsed. */
export async function recordsMentioning(revision: Revision, module: string, texts: string[]): Promise<DataRecord[]> {
  const manifest = await revision.manifest(module);
  const names = [...(manifest?.data ?? []), ...(manifest?.demo ?? [])].filter((name) => /\.xml$/i.test(name));
  const found = await Promise.all(
    names.map(async (name) => {
      const file = await revision.file(module, name);
      const records = texts.some((text) => file?.bytes.includes(text)) ? await readRecords(revision, module, name) : [];
      return records instanceof Error ? [] : records;
    }),
  );
  return found.flat();
}

function parseSql(bytes: Buffer): string {
  return normalizeSql(decodeData(bytes));
}

function sqlRecords(sql: string, { module, file }: DataFile): DataRecord[] {
  const values = new Map([["statements", sql]]);
  const label = "the SQL script";
  return [
    {
      key: file,
      label,
      tag: "sql",
      model: "",
      module,
      file,
      noupdate: false,
      forcecreate: true,
      values,
      embeddedFiles: [],
    },
  ];
}
