import { createReadStream } from "node:fs";
import { stat } from "node:fs/promises";
import { posix } from "node:path";
import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import tar from "tar-stream";
import { BranchyardError, messageOf } from "../../support/errors.ts";
import { CHUNK_BYTES, damaged, type Entry, type Listing, leadsOutside, pointsOutside } from "./entry.ts";

const BLOCK_BYTES = 512;

export interface TarMember {
  header: tar.Header & { byteOffset: number };
  /** Must be read or resumed before the next member comes. */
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
  const entries = new Map<string, Entry>();
  const special: string[] = [];
  let end = 0;
  try {
    for await (const { header, content } of readTar(createReadStream(file, { highWaterMark: CHUNK_BYTES }))) {
      content.resume();
      const { type, size, linkname } = header;
      const path = posix.normalize(header.name);
      const target =
        linkname && (type === "symlink" && !posix.isAbsolute(linkname) ? posix.join(path, "..", linkname) : linkname);
      if (leadsOutside(header.name) || (target && leadsOutside(target))) throw pointsOutside(name, header.name);
      const start = header.byteOffset;
      end = start + Math.ceil(size / BLOCK_BYTES) * BLOCK_BYTES;
      const linked = type === "link" && target ? entries.get(posix.normalize(target)) : undefined;
      if (linked) entries.set(path, { ...linked, path });
      else if (type === "file") entries.set(path, { path, size, read: () => readPart(file, start, size) });
      else if (type !== "directory") special.push(path);
    }
  } catch (error) {
    throw error instanceof BranchyardError ? error : damaged(name, messageOf(error).replace(/\.? Maybe.*/, ""));
  }
  if ((await stat(file)).size < end + BLOCK_BYTES) throw damaged(name, "the archive has no end");
  return { entries: [...entries.values()], special };
}

function readPart(file: string, start: number, size: number): AsyncIterable<Buffer> {
  if (size === 0) return Readable.from([]);
  return createReadStream(file, { start, end: start + size - 1, highWaterMark: Math.min(size, CHUNK_BYTES) });
}

/** The entries as a tar archive of plain files. */
export async function* packTar(entries: Iterable<Entry>): AsyncGenerator<Buffer> {
  const pack = tar.pack();
  const fill = async (): Promise<void> => {
    for (const entry of entries) await pipeline(entry.read(), pack.entry({ name: entry.path, size: entry.size }));
    pack.finalize();
  };
  const filling = fill();
  filling.catch((error: Error) => pack.destroy(error));
  try {
    // Headers and padding come as small pieces, and each write to a socket has its price.
    let pieces: Buffer[] = [];
    let size = 0;
    for await (const piece of pack as AsyncIterable<Buffer>) {
      pieces.push(piece);
      size += piece.length;
      if (size < CHUNK_BYTES) continue;
      yield Buffer.concat(pieces);
      [pieces, size] = [[], 0];
    }
    yield Buffer.concat(pieces);
  } catch (error) {
    // A failed read also breaks the archive, and is the one to report.
    await filling;
    throw error;
  }
}
