import { open } from "node:fs/promises";
import { crc32, createInflateRaw, inflateRawSync } from "node:zlib";
import yauzl from "yauzl";
import { BranchyardError, InvalidFileError, messageOf } from "../../support/errors.ts";
import { BufferedFileReader } from "./buffered-file-reader.ts";
import { CHUNK_BYTES, corruptFileError, decompress, type Listing, outsideArchiveError } from "./entry.ts";

const STORED = 0;
const DEFLATED = 8;
const FILE_TYPE_BITS = 0o170000;
const SYMBOLIC_LINK = 0o120000;

interface OpenZip {
  name: string;
  reader: BufferedFileReader;
  zip: yauzl.ZipFile;
}

/** Only these fields of yauzl's entry are kept, which saves memory when a filestore has very many files. */
type ZipMember = Pick<
  yauzl.Entry,
  "fileName" | "relativeOffsetOfLocalHeader" | "compressedSize" | "uncompressedSize" | "compressionMethod" | "crc32"
>;

export async function listZip(file: string, name: string): Promise<Listing> {
  const handle = await open(file);
  const reader = new BufferedFileReader(handle);
  const listing = { entries: [], special: [], close: () => handle.close() } satisfies Listing;
  try {
    const zip = await yauzl.fromRandomAccessReaderPromise(reader, (await handle.stat()).size, { autoClose: false });
    for await (const entry of zip.eachEntry()) addEntry({ name, reader, zip }, entry, listing);
    return listing;
  } catch (error) {
    await listing.close();
    if (error instanceof BranchyardError) throw error;
    const outside = /^(?:absolute path|invalid relative path): (.*)/s.exec(messageOf(error))?.[1];
    if (outside) throw outsideArchiveError(name, outside);
    throw corruptFileError(
      name,
      /end of central directory/i.test(messageOf(error)) ? "the zip has no end" : messageOf(error),
    );
  }
}

function addEntry(archive: OpenZip, entry: yauzl.Entry, { entries, special }: Listing): void {
  const { fileName, relativeOffsetOfLocalHeader, compressedSize, uncompressedSize, compressionMethod, crc32 } = entry;
  if (fileName.endsWith("/")) return;
  const path = fileName.replace(/^(\.\/)+/, "");
  if (((entry.externalFileAttributes >>> 16) & FILE_TYPE_BITS) === SYMBOLIC_LINK) return void special.push(path);
  if (entry.isEncrypted() || ![STORED, DEFLATED].includes(compressionMethod)) {
    const problem = entry.isEncrypted() ? "is protected by a password" : "uses a compression other than deflate";
    throw new InvalidFileError(`${archive.name} ${problem}. Unpack it, and import the folder.`);
  }
  const member = { fileName, relativeOffsetOfLocalHeader, compressedSize, uncompressedSize, compressionMethod, crc32 };
  entries.push({ path, size: uncompressedSize, read: () => readChecked(archive, member) });
}

/** yauzl checks no CRC. */
async function* readChecked(archive: OpenZip, member: ZipMember): AsyncGenerator<Buffer> {
  const name = `${member.fileName} in ${archive.name}`;
  let checksum = 0;
  let size = 0;
  for await (const chunk of readMember(archive, member, name)) {
    size += chunk.length;
    if (size > member.uncompressedSize) throw corruptFileError(name, "it is larger than the zip declares");
    if (chunk.length > 0) checksum = crc32(chunk, checksum);
    yield chunk;
  }
  if (size !== member.uncompressedSize || checksum !== member.crc32)
    throw corruptFileError(name, "its checksum is wrong");
}

async function* readMember(archive: OpenZip, member: ZipMember, name: string): AsyncGenerator<Buffer> {
  const explain = (error: unknown): never => {
    throw corruptFileError(name, messageOf(error));
  };
  const { fileDataStart } = await archive.zip
    .readLocalFileHeaderPromise(member as yauzl.Entry, { minimal: true })
    .catch(explain);
  const { compressedSize, uncompressedSize, compressionMethod } = member;
  if (Math.max(compressedSize, uncompressedSize) > CHUNK_BYTES) {
    const raw = archive.reader.readRange(fileDataStart, compressedSize);
    return yield* compressionMethod === STORED
      ? raw
      : decompress(raw, name, createInflateRaw({ chunkSize: CHUNK_BYTES }));
  }
  // For one chunk, setting up a stream costs more than the inflating.
  const inflate = (raw: Buffer): Buffer =>
    compressionMethod === STORED
      ? raw
      : inflateRawSync(raw, { maxOutputLength: CHUNK_BYTES, chunkSize: uncompressedSize + 64 });
  yield await archive.reader.readBuffered(fileDataStart, compressedSize).then(inflate).catch(explain);
}
