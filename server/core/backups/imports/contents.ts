import { posix } from "node:path";
import { type FileEntry, type Listing, withChecksum } from "../../../drivers/archives/entry.ts";
import { type Sniffed, sniff } from "../../../drivers/archives/sniff.ts";
import { listTar } from "../../../drivers/archives/tar.ts";
import { listZip } from "../../../drivers/archives/zip.ts";
import { InvalidFileError } from "../../../support/errors.ts";
import { chooseRoot, filestoreRoots, filesUnder, isStoredFile } from "./filestore-layout.ts";
import { type BackupManifest, readBackupManifest, withChecksums } from "./manifest.ts";
import type { TempFolder } from "./temp-folders.ts";

const MAX_NESTING = 3;
const FILE_MANAGER_FILES = /(^|\/)(__MACOSX\/|\._[^/]*$|\.DS_Store$|Thumbs\.db$|desktop\.ini$)/;

export interface Dump {
  format: "plain" | "custom" | "directory";
  name: string;
  /** One file, or those of the directory format. */
  parts: FileEntry[];
  compressed: boolean;
}

/** A backup, whatever form it came in. */
export interface BackupContents {
  dump: Dump;
  /** Set for the backup of a sealed environment. */
  network?: "sealed";
  files: FileEntry[];
  series: string | undefined;
  skipped: string[];
}

export interface SearchOptions {
  /** For messages. */
  name: string;
  database?: string;
  withFilestore: boolean;
  temp: TempFolder;
  /** Copies an archive to a file, where its members can be read in any order. */
  spool(entry: FileEntry): Promise<string>;
}

interface ScanResult {
  entries: FileEntry[];
  special: string[];
  dumps: Sniffed[];
  archives: Sniffed[];
  problems: string[];
}

/** Finds the dump and the filestore by their content, opening archives only until it has both. */
export async function findContents(listing: Listing, search: SearchOptions): Promise<BackupContents> {
  let found = await scan(listing);
  for (let depth = 0; depth < MAX_NESTING && found.dumps.length === 0; depth++) {
    const opened: ScanResult[] = [];
    for (const archive of found.archives) opened.push(await open(archive, search));
    found = merge({ ...found, archives: [] }, ...opened);
  }
  const sniffed = onlyDump(found, search.name);
  const dump = describeDump(sniffed, found.entries);
  const manifest = await readBackupManifest(found.entries, posix.dirname(dump.name));
  if (manifest.dumpSha256 && dump.format !== "directory" && !sniffed.gzipped)
    dump.parts = [withChecksum(sniffed.entry, manifest.dumpSha256)];

  if (search.withFilestore && filestoreRoots(found.entries).length === 0)
    found = merge(found, ...(await openFilestores(found, manifest, search)));
  const stem = posix.basename(dump.name).replace(/\..*/, "");
  const roots = search.withFilestore ? filestoreRoots(found.entries) : [];
  const root = chooseRoot(roots, dump.name, [search.database, manifest.database, stem]);
  return {
    dump,
    files: root === undefined ? [] : filesUnder(root, found.entries, dump.name),
    series: manifest.series,
    network: manifest.network,
    skipped: [
      ...(manifest.unreadable ? ["manifest.json, which cannot be read"] : []),
      ...(found.special.length > 0
        ? [`links and special files (${found.special.length}), such as ${found.special[0]}`]
        : []),
      ...roots.filter((other) => other !== root).map((other) => `the filestore ${other}`),
      ...found.problems,
    ],
  };
}

async function scan({ entries: all, special }: Listing): Promise<ScanResult> {
  const entries = await withChecksums(all.filter(({ path }) => !FILE_MANAGER_FILES.test(path)));
  const roots = filestoreRoots(entries).filter((root) => /(^|\/)filestore\//.test(root));
  const found: ScanResult = { entries, special, dumps: [], archives: [], problems: [] };
  for (const entry of entries) {
    // An attachment may itself be a dump or a zip, and a table's data is neither.
    const { path } = entry;
    if (isStoredFile(path) || /(^|\/)\d+\.dat(\.\w+)?$/.test(path) || roots.some((root) => path.startsWith(root)))
      continue;
    const sniffed = await sniff(entry);
    if (sniffed.kind === "sql" || sniffed.kind === "archive") found.dumps.push(sniffed);
    else if (sniffed.kind !== "other") found.archives.push(sniffed);
    else if (sniffed.problem) found.problems.push(`${path} ${sniffed.problem}`);
  }
  return found;
}

async function open({ kind, entry }: Sniffed, { temp, spool }: SearchOptions): Promise<ScanResult> {
  const file = entry.file ?? (await spool(entry));
  const { entries, special, close } = await (kind === "zip" ? listZip : listTar)(file, entry.path);
  if (close) temp.atEnd(close);
  for (const member of entries) member.path = `${entry.path}/${member.path}`;
  return scan({ entries, special });
}

async function openFilestores(
  { archives, entries }: ScanResult,
  { filestoreSha256 }: BackupManifest,
  search: SearchOptions,
): Promise<ScanResult[]> {
  const opened: ScanResult[] = [];
  for (const archive of archives) {
    const packed = entries.find(({ path }) => path === archive.entry.path);
    const isListed = filestoreSha256 && packed && archives.length === 1;
    opened.push(await open(isListed ? await sniff(withChecksum(packed, filestoreSha256)) : archive, search));
  }
  // One with a dump of its own is another backup.
  return opened.filter(({ dumps }) => dumps.length === 0);
}

function merge(...surveys: ScanResult[]): ScanResult {
  return {
    entries: surveys.flatMap(({ entries }) => entries),
    special: surveys.flatMap(({ special }) => special),
    dumps: surveys.flatMap(({ dumps }) => dumps),
    archives: surveys.flatMap(({ archives }) => archives),
    problems: surveys.flatMap(({ problems }) => problems),
  };
}

function onlyDump({ dumps: all, problems }: ScanResult, name: string): Sniffed {
  // pg_dump's tar format carries a script that only points at its other files.
  const isScript = ({ entry }: Sniffed): boolean =>
    all.some((other) => other.entry.path === entry.path.replace(/restore\.sql$/, "toc.dat") && other.entry !== entry);
  const dumps = all.filter((dump) => !isScript(dump));
  if (dumps.length === 1 && dumps[0]) return dumps[0];
  const paths = dumps.slice(0, 10).map(({ entry }) => entry.path);
  const cause =
    dumps.length > 1
      ? `${name} holds several dumps: ${paths.join(", ")}. Import one of them`
      : (problems[0] ??
        `${name} holds no PostgreSQL dump, so it is not an Odoo backup. Give a zip from Odoo's database manager, or pg_dump's output`);
  throw new InvalidFileError(`${cause}.`);
}

function describeDump({ kind, entry, gzipped }: Sniffed, entries: FileEntry[]): Dump {
  const name = entry.path;
  if (kind === "sql") return { format: "plain", name, parts: [entry], compressed: gzipped };
  if (posix.basename(name) !== "toc.dat") return { format: "custom", name, parts: [entry], compressed: true };
  const folder = posix.dirname(name);
  const parts = entries
    .filter(({ path }) => posix.dirname(path) === folder && /\.(dat|toc)(\.\w+)?$/.test(path))
    .map((part) => ({ ...part, path: posix.basename(part.path) }));
  return { format: "directory", name: folder, parts, compressed: true };
}
