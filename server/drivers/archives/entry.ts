import { createHash } from "node:crypto";
import { createReadStream } from "node:fs";
import { pipeline, Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import { type BranchyardError, InvalidFileError } from "../../support/errors.ts";

export const CHUNK_BYTES = 256 * 1024;

/** A file in a folder or an archive. */
export interface FileEntry {
  /** The path has forward slashes, and never leads outside the folder or archive. */
  path: string;
  size: number;
  /** The path on this machine, unless the entry is inside an archive. */
  file?: string;
  read(): AsyncIterable<Buffer>;
}

export interface Listing {
  entries: FileEntry[];
  /** The paths of links and devices, which are never followed or unpacked. */
  special: string[];
  close?(): Promise<void>;
}

export function localFileEntry(file: string, path: string, size: number): FileEntry {
  return { path, size, file, read: () => createReadStream(file, { highWaterMark: CHUNK_BYTES }) };
}

export function corruptFileError(name: string, cause: string): BranchyardError {
  return new InvalidFileError(`${name} is truncated or corrupt: ${cause}. Copy or download it again.`);
}

export function outsideArchiveError(archive: string, path: string): BranchyardError {
  return new InvalidFileError(
    `${archive} holds the entry ${JSON.stringify(path)}, which points outside the archive. Pack it again with plain files and relative paths.`,
  );
}

export function leadsOutside(path: string): boolean {
  return /^([a-z]:)?[/\\]/i.test(path) || path.split(/[/\\]/).includes("..");
}

/** Passes on the source's own errors, and explains zlib's. */
export async function* decompress(
  source: AsyncIterable<Buffer>,
  name: string,
  through: NodeJS.ReadWriteStream = createGunzip({ chunkSize: CHUNK_BYTES }),
): AsyncGenerator<Buffer> {
  try {
    yield* pipeline(Readable.from(source, { objectMode: false }), through, () => undefined) as AsyncIterable<Buffer>;
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    throw code?.startsWith("Z_") ? corruptFileError(name, message) : error;
  }
}

/** Passes the data through, and reports its SHA-256 and size at the end. */
export async function* hashStream(
  source: AsyncIterable<Buffer> | Buffer[],
  onEnd: (sha256: string, size: number) => void,
): AsyncGenerator<Buffer> {
  const hash = createHash("sha256");
  let size = 0;
  for await (const chunk of source) {
    hash.update(chunk);
    size += chunk.length;
    yield chunk;
  }
  onEnd(hash.digest("hex"), size);
}

/** Wraps an entry so that reading it to the end fails unless it has this checksum. */
export function withChecksum(entry: FileEntry, sha256: string): FileEntry {
  const check = (found: string): void => {
    if (found !== sha256) throw corruptFileError(entry.path, "its SHA-256 differs from the one recorded with it");
  };
  return { ...entry, read: () => hashStream(entry.read(), check) };
}
