import { createWriteStream } from "node:fs";
import { mkdir, statfs } from "node:fs/promises";
import { dirname } from "node:path";
import { pipeline } from "node:stream/promises";
import { hasCode, LimitError, UnavailableError } from "../support/errors.ts";
import { CHUNK_BYTES } from "./archives/entry.ts";

/** Returns the free bytes on the disk of a path, which need not exist yet. */
export function freeBytesAt(path: string): Promise<number> {
  return statfs(path).then(
    ({ bavail, bsize }) => bavail * bsize,
    () => freeBytesAt(dirname(path)),
  );
}

/** Writes a file that only the service's user can read, and returns when it is on the disk. */
export async function saveStream(path: string, content: AsyncIterable<Buffer>): Promise<void> {
  try {
    await mkdir(dirname(path), { recursive: true, mode: 0o700 });
    await pipeline(content, createWriteStream(path, { mode: 0o600, flush: true, highWaterMark: CHUNK_BYTES }));
  } catch (error) {
    if (hasCode(error, "ENOSPC") || hasCode(error, "EDQUOT"))
      throw new LimitError(`The disk of ${dirname(path)} is full. Free some space, and try again.`);
    const { code, path: failed } = error as NodeJS.ErrnoException;
    if (!failed) throw error;
    throw new UnavailableError(`${failed} cannot be used (${code}). Check the path and its permissions.`);
  }
}
