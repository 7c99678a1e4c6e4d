import { freeBytesAt } from "../../../drivers/disk.ts";
import { LimitError } from "../../../support/errors.ts";
import { megabytes } from "../../../support/text.ts";

/** PostgreSQL serves every environment, and stops when its disk is full. */
const RESERVE_BYTES = 256 * 1024 * 1024;

export function requireSpace(what: string, neededBytes: number, freeBytes: number): void {
  if (neededBytes + RESERVE_BYTES <= freeBytes) return;
  const [needed, free] = [neededBytes + RESERVE_BYTES, freeBytes].map((bytes) => Math.round(megabytes(bytes)));
  throw new LimitError(
    `${what} needs about ${needed} MB of disk, and ${free} MB are free. Free some space, and try again.`,
  );
}

/** For data whose size is not known ahead: fails before it has filled the disk that holds `path`. */
export async function* withinSpace(what: string, source: AsyncIterable<Buffer>, path: string): AsyncGenerator<Buffer> {
  const freeBytes = await freeBytesAt(path);
  let bytes = 0;
  for await (const chunk of source) {
    bytes += chunk.length;
    if (bytes + RESERVE_BYTES > freeBytes)
      throw new LimitError(`${what} does not fit on the disk. Free some space, and try again.`);
    yield chunk;
  }
}
