import { createReadStream, createWriteStream } from "node:fs";
import { mkdir, open, rename, rm, stat, statfs } from "node:fs/promises";
import { dirname, join } from "node:path";
import { pipeline } from "node:stream/promises";
import { BranchyardError, hasCode, ignoreMissing } from "../../support/errors.ts";
import { CHUNK_BYTES } from "../archives/entry.ts";

/** A place that keeps files by name. */
export interface Destination {
  /** `spare` is a path on this machine that may be used on the way. */
  write(name: string, content: AsyncIterable<Buffer>, spare: string): Promise<void>;
  read(name: string): AsyncIterable<Buffer>;
  /** Undefined when there is no such file. */
  size(name: string): Promise<number | undefined>;
  /** Also removes what an interrupted write left. Safe to repeat. */
  remove(name: string): Promise<void>;
  /** Set when the file can be opened where it is. */
  localPath?(name: string): string;
}

/** On the disk where a path is, or would be. */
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
      throw new BranchyardError("LimitError", `The disk of ${dirname(path)} is full. Free some space, and try again.`);
    const { code, path: failed } = error as NodeJS.ErrnoException;
    if (!failed) throw error;
    throw new BranchyardError(
      "UnavailableError",
      `${failed} cannot be used (${code}). Check the path and its permissions.`,
    );
  }
}

export class FolderDestination implements Destination {
  constructor(private readonly folder: string) {}

  localPath(name: string): string {
    return join(this.folder, name);
  }

  async write(name: string, content: AsyncIterable<Buffer>): Promise<void> {
    const path = this.localPath(name);
    await saveStream(`${path}.partial`, content);
    await rename(`${path}.partial`, path);
    const folder = await open(dirname(path));
    // Some network file systems cannot flush a folder.
    await folder.sync().catch(() => undefined);
    await folder.close();
  }

  read(name: string): AsyncIterable<Buffer> {
    return createReadStream(this.localPath(name), { highWaterMark: CHUNK_BYTES });
  }

  async size(name: string): Promise<number | undefined> {
    return (await stat(this.localPath(name)).catch(ignoreMissing))?.size;
  }

  async remove(name: string): Promise<void> {
    for (const suffix of [".partial", ""]) await rm(this.localPath(name) + suffix, { force: true });
  }
}
