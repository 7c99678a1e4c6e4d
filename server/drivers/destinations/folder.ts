import { createReadStream } from "node:fs";
import { open, rename, rm, stat } from "node:fs/promises";
import { dirname, join } from "node:path";
import { ignoreMissing } from "../../support/errors.ts";
import { CHUNK_BYTES } from "../archives/entry.ts";
import { saveStream } from "../disk.ts";
import type { Destination } from "./destination.ts";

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
