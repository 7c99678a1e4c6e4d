import { posix } from "node:path";
import { createInterface } from "node:readline";
import { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import * as z from "zod";
import { type FileEntry, withChecksum } from "../../../drivers/archives/entry.ts";
import { ConflictError } from "../../../support/errors.ts";
import { decodeText } from "../../../support/text.ts";

/** The number of the layout that `create_backup` writes. */
export const BACKUP_FORMAT = 1;
export const MANIFEST_FILE = "manifest.json";
export const CHECKSUMS_FILE = "SHA256SUMS";
const MAX_MANIFEST_BYTES = 4 * 1024 * 1024;

const lenient = <T extends z.ZodType>(type: T): z.ZodCatch<z.ZodOptional<T>> => type.optional().catch(undefined);
const part = lenient(
  z.object({
    name: lenient(z.string()),
    checksum: lenient(
      z
        .string()
        .regex(/^(sha256:)?[0-9a-f]{64}$/i)
        .transform((text) => text.slice(-64).toLowerCase()),
    ),
  }),
);

/** Odoo's keys, ours, and OEC.SH's. A manifest only gives hints, so a key that is not understood is passed over. */
const schema = z.object({
  db_name: lenient(z.string()),
  major_version: lenient(z.string()),
  branchyard: lenient(z.object({ format: z.number(), network: lenient(z.literal("sealed")) })),
  database: part,
  filestore: part,
});

export interface BackupManifest {
  database?: string;
  series?: string;
  network?: "sealed";
  dumpSha256?: string;
  filestoreSha256?: string;
  unreadable?: boolean;
}

export async function readBackupManifest(entries: FileEntry[], folder: string): Promise<BackupManifest> {
  const entry = entries.find(({ path }) => path === posix.join(folder, MANIFEST_FILE));
  if (!entry) return {};
  const found = entry.size <= MAX_MANIFEST_BYTES && parse(await buffer(entry.read()));
  if (!found) return { unreadable: true };
  if ((found.branchyard?.format ?? 0) > BACKUP_FORMAT)
    throw new ConflictError("This backup was written by a newer Branchyard. Update Branchyard.");
  return {
    database: found.db_name ?? found.database?.name,
    series: found.major_version,
    network: found.branchyard?.network,
    dumpSha256: found.database?.checksum,
    filestoreSha256: found.filestore?.checksum,
  };
}

function parse(bytes: Buffer): z.output<typeof schema> | undefined {
  try {
    return schema.parse(JSON.parse(decodeText(bytes, MANIFEST_FILE)));
  } catch {
    return undefined;
  }
}

/** Makes the entries that a `sha256sum` list names fail when they are read with other content. */
export async function withChecksums(entries: FileEntry[]): Promise<FileEntry[]> {
  const list = entries.find(({ path }) => posix.basename(path) === CHECKSUMS_FILE);
  if (!list) return entries;
  const sums = new Map<string, string>();
  for await (const line of createInterface({ input: Readable.from(list.read()) })) {
    const [, sha256, path] = /^([0-9a-f]{64}) [ *](.+)$/.exec(line) ?? [];
    if (sha256 && path) sums.set(posix.join(list.path, "..", path), sha256);
  }
  return entries.map((entry) => {
    const sha256 = sums.get(entry.path);
    return sha256 ? withChecksum(entry, sha256) : entry;
  });
}
