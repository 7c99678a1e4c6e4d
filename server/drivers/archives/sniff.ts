import { decompress, type FileEntry } from "./entry.ts";

const HEAD_BYTES = 4096;

/** "archive" is pg_dump's custom format, and also the toc.dat of its directory format. */
type FileKind = "sql" | "archive" | "zip" | "tar" | "other";

export interface Sniffed {
  kind: FileKind;
  /** The entry, with any gzip layer taken off. Its size stays that of the packed file. */
  entry: FileEntry;
  gzipped: boolean;
  /** Says why a file that looks like a backup cannot be used, and what to do. */
  problem?: string;
}

const unpack = (format: string): string => `is compressed with ${format}. Unpack it first`;
const UTF16 = "is UTF-16 text, as PowerShell's > writes it, which damages accents. Dump again with pg_dump --file";

const PROBLEMS: [RegExp, string][] = [
  [/^\x28\xb5\x2f\xfd/, unpack("zstd")],
  [/^\xfd7zXZ/, unpack("xz")],
  [/^BZh\d/, unpack("bzip2")],
  [/^7z\xbc\xaf/, unpack("7-Zip")],
  [/^Rar!/, unpack("RAR")],
  [/^(\xff\xfe|\xfe\xff|-\0-\0|\0-\0-)/, UTF16],
  [/^-- PostgreSQL database cluster dump/m, "is a pg_dumpall of a whole server. Dump the one database with pg_dump"],
  [/^\s*<(!doctype|html)/i, "is a web page, probably an error or a sign-in form. Download the backup again"],
];

/** Detects a file's type from its first bytes. */
export async function sniff(packed: FileEntry): Promise<Sniffed> {
  const outer = await headOf(packed);
  const gzipped = outer.startsWith("\x1f\x8b");
  const entry = gzipped
    ? { path: packed.path, size: packed.size, read: () => decompress(packed.read(), packed.path) }
    : packed;
  const head = gzipped ? await headOf(entry) : outer;
  const kind = kindOf(head);
  const problem = kind === "other" ? PROBLEMS.find(([pattern]) => pattern.test(head))?.[1] : undefined;
  return { kind, entry, gzipped, problem };
}

function kindOf(head: string): FileKind {
  if (head.startsWith("PGDMP")) return "archive";
  if (head.startsWith("PK\x03\x04") || head.startsWith("PK\x05\x06")) return "zip";
  if (head.startsWith("ustar", 257)) return "tar";
  const isDump = /^(\xef\xbb\xbf)?(-- PostgreSQL database dump|SET statement_timeout = 0;)/m.test(head);
  return isDump && !head.includes("database cluster dump") ? "sql" : "other";
}

async function headOf(entry: FileEntry): Promise<string> {
  let head = "";
  for await (const chunk of entry.read()) {
    head += chunk.toString("latin1", 0, HEAD_BYTES);
    if (head.length >= HEAD_BYTES) break;
  }
  return head;
}
