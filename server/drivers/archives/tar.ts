import { createReadStream } from "node:fs";
import { stat } from "node:fs/promises";
import { posix } from "node:path";
import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { Header } from "tar/header";
import { Pax } from "tar/pax";
import tar from "tar-stream";
import { BranchyardError, messageOf } from "../../support/errors.ts";
import {
  CHUNK_BYTES,
  corruptFileError,
  type FileEntry,
  type Listing,
  leadsOutside,
  outsideArchiveError,
} from "./entry.ts";

const BLOCK_BYTES = 512;
const ZEROS = Buffer.alloc(BLOCK_BYTES);

interface TarMember {
  header: tar.Header & { byteOffset: number };
  /** The content must be read or resumed before the next member arrives. */
  content: AsyncIterable<Buffer> & { resume(): void };
}

export async function* readTar(source: AsyncIterable<Buffer>): AsyncGenerator<TarMember> {
  const extract = tar.extract();
  const feeding = pipeline(source, extract);
  feeding.catch(() => undefined);
  for await (const content of extract) yield { header: content.header, content } as unknown as TarMember;
  await feeding;
}

/** Notes where each member lies in the file. Nothing is unpacked, so no member's name becomes a path on this machine. */
export async function listTar(file: string, name: string): Promise<Listing> {
  const entries = new Map<string, FileEntry>();
  const special: string[] = [];
  let end = 0;
  try {
    for await (const { header, content } of readTar(createReadStream(file, { highWaterMark: CHUNK_BYTES }))) {
      content.resume();
      const { type, size, linkname } = header;
      const path = posix.normalize(header.name);
      const target =
        linkname && (type === "symlink" && !posix.isAbsolute(linkname) ? posix.join(path, "..", linkname) : linkname);
      if (leadsOutside(header.name) || (target && leadsOutside(target))) throw outsideArchiveError(name, header.name);
      const start = header.byteOffset;
      end = start + Math.ceil(size / BLOCK_BYTES) * BLOCK_BYTES;
      const linked = type === "link" && target ? entries.get(posix.normalize(target)) : undefined;
      if (linked) entries.set(path, { ...linked, path });
      else if (type === "file") entries.set(path, { path, size, read: () => readPart(file, start, size) });
      else if (type !== "directory") special.push(path);
    }
  } catch (error) {
    throw error instanceof BranchyardError
      ? error
      : corruptFileError(name, messageOf(error).replace(/\.? Maybe.*/, ""));
  }
  if ((await stat(file)).size < end + BLOCK_BYTES) throw corruptFileError(name, "the archive has no end");
  return { entries: [...entries.values()], special };
}

function readPart(file: string, start: number, size: number): AsyncIterable<Buffer> {
  if (size === 0) return Readable.from([]);
  return createReadStream(file, { start, end: start + size - 1, highWaterMark: Math.min(size, CHUNK_BYTES) });
}

/** Without more than a `FileEntry` has, it is a plain file that everyone may read. */
export interface TarEntry extends FileEntry {
  type?: "File" | "Directory" | "SymbolicLink";
  mode?: number;
  mtime?: Date;
  /** A symlink's target. */
  linkpath?: string;
}

/** Streams the entries as a tar archive. */
export async function* packTar(entries: Iterable<TarEntry> | AsyncIterable<TarEntry>): AsyncGenerator<Buffer> {
  // Headers and most files are small, so they are batched into fewer socket writes.
  let pieces: Buffer[] = [];
  let pendingBytes = 0;
  for await (const entry of entries) {
    const { path, size } = entry;
    let bytesRead = 0;
    pieces.push(headerOf(entry));
    for await (const chunk of entry.read()) {
      pieces.push(chunk);
      bytesRead += chunk.length;
      pendingBytes += chunk.length;
      if (bytesRead > size) break;
      if (pendingBytes < CHUNK_BYTES) continue;
      yield Buffer.concat(pieces);
      [pieces, pendingBytes] = [[], 0];
    }
    if (bytesRead !== size) throw corruptFileError(path, "its size changed while it was read");
    pieces.push(paddingAfter(size));
  }
  yield Buffer.concat([...pieces, ZEROS, ZEROS]);
}

/** tar-stream's packer sets up a stream for each file, which takes longer than all else in a filestore's import. */
function headerOf({ path, size, type = "File", mode = 0o644, mtime, linkpath }: TarEntry): Buffer {
  const header = new Header({ path, size, mode, type, mtime, linkpath });
  const needsPax = header.encode();
  const block = header.block as Buffer;
  return needsPax ? Buffer.concat([new Pax({ path, size, linkpath }).encode(), block]) : block;
}

function paddingAfter(size: number): Buffer {
  return ZEROS.subarray(0, (BLOCK_BYTES - (size % BLOCK_BYTES)) % BLOCK_BYTES);
}
