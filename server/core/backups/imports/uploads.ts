import { randomBytes } from "node:crypto";
import { readdir, rename, rm, stat } from "node:fs/promises";
import { join } from "node:path";
import { type FileEntry, localFileEntry } from "../../../drivers/archives/entry.ts";
import { freeBytesAt, saveStream } from "../../../drivers/disk.ts";
import {
  BranchyardError,
  InterruptedError,
  ignoreMissing,
  NotFoundError,
  UsageError,
} from "../../../support/errors.ts";
import { DAY_MS } from "../../../support/time.ts";
import type { SpaceGuard } from "./space.ts";

export const UPLOAD_PREFIX = "upload:";
const MAX_AGE_MS = DAY_MS;

/** Files sent to the service, which wait there to be imported. Each is named by its `source`. */
export class Uploads {
  constructor(
    private readonly folder: string,
    private readonly space: SpaceGuard,
  ) {}

  requireSpace(bytes: number): Promise<void> {
    return this.space.require("The upload", bytes, () => freeBytesAt(this.folder));
  }

  /** Returns the new upload's `source`. */
  async receive(content: AsyncIterable<Buffer>): Promise<string> {
    const source = UPLOAD_PREFIX + randomBytes(16).toString("hex");
    const path = this.pathOf(source);
    try {
      await saveStream(`${path}.partial`, this.space.limit("The upload", content, path));
      await rename(`${path}.partial`, path);
      return source;
    } catch (error) {
      await rm(`${path}.partial`, { force: true });
      if (error instanceof BranchyardError) throw error;
      throw new InterruptedError("The upload broke off. Send the file again.");
    }
  }

  async open(source: string): Promise<FileEntry> {
    const path = this.pathOf(source);
    const found = await stat(path).catch(ignoreMissing);
    if (found) return localFileEntry(path, "The uploaded file", found.size);
    throw new NotFoundError("That upload was already imported, or is over a day old. Send the file again.");
  }

  remove(source: string): Promise<void> {
    return rm(this.pathOf(source), { force: true });
  }

  async removeExpired(): Promise<void> {
    for (const name of (await readdir(this.folder).catch(ignoreMissing)) ?? []) {
      const path = join(this.folder, name);
      const found = await stat(path).catch(ignoreMissing);
      if (found && Date.now() - found.mtimeMs > MAX_AGE_MS) await rm(path, { force: true });
    }
  }

  private pathOf(source: string): string {
    const id = source.slice(UPLOAD_PREFIX.length);
    if (/^[0-9a-f]{32}$/.test(id)) return join(this.folder, id);
    throw new UsageError("That is not an upload's name. Pass the source that the upload returned.");
  }
}
