import { posix } from "node:path";
import type { Revision } from "../diff/revision.ts";
import { decodeData, type ParseError, UnsupportedError } from "../parsers/source.ts";
import { normalizeSql } from "../parsers/sql.ts";
import { parseXml } from "../parsers/xml.ts";
import { listedFiles } from "../project/manifest.ts";
import { csvRecords, parseCsv } from "./csv-records.ts";
import type { DataFile, DataRecord } from "./record.ts";
import { xmlRecords } from "./xml-records.ts";

/** Reads the records of a data file. A file that the manifest does not list has none. */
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
  const dataFile: DataFile = { module, file: name, noupdate: !isData };
  const read = <Parsed>(
    parser: (bytes: Buffer) => Parsed,
    toRecords: (parsed: Parsed, dataFile: DataFile) => DataRecord[],
  ): DataRecord[] | ParseError => {
    const parsed = revision.parse(file, parser);
    return parsed instanceof Error ? parsed : toRecords(parsed, dataFile);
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

/** Reads the records of several files, and skips a file that cannot be parsed. */
export async function recordsIn(revision: Revision, module: string, names: string[]): Promise<DataRecord[]> {
  const read = await Promise.all(names.map((name) => readRecords(revision, module, name)));
  return read.flatMap((records) => (records instanceof Error ? [] : records));
}

/** Reads the records of the module's XML files that contain one of the texts. Only those files are parsed. */
export async function recordsMentioning(revision: Revision, module: string, texts: string[]): Promise<DataRecord[]> {
  const manifest = await revision.manifest(module);
  const names = (manifest ? listedFiles(manifest) : []).filter((name) => /\.xml$/i.test(name));
  const files = await Promise.all(names.map((name) => revision.file(module, name)));
  const matching = names.filter((_, index) => texts.some((text) => files[index]?.bytes.includes(text)));
  return recordsIn(revision, module, matching);
}

function parseSql(bytes: Buffer): string {
  return normalizeSql(decodeData(bytes));
}

function sqlRecords(sql: string, { module, file }: DataFile): DataRecord[] {
  const values = new Map([["statements", sql]]);
  const script = { key: file, label: "the SQL script", tag: "sql", model: "", values, embeddedFiles: [] };
  return [{ ...script, module, file, noupdate: false, forcecreate: true }];
}
