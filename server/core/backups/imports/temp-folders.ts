import { readdir, rm } from "node:fs/promises";
import { join } from "node:path";
import { ignoreMissing } from "../../../support/errors.ts";
import { randomId } from "../../../support/ids.ts";

/** Files that last as long as one piece of work. */
export interface TempFolder {
  /** A path at which there is nothing yet. */
  newPath(): string;
  atEnd(cleanUp: () => Promise<void>): void;
}

export class TempFolders {
  private readonly inUse = new Set<string>();

  constructor(private readonly folder: string) {}

  async use<T>(work: (temp: TempFolder) => Promise<T>): Promise<T> {
    const id = randomId();
    const cleanUps = [(): Promise<void> => this.remove(id)];
    this.inUse.add(id);
    try {
      return await work({
        newPath: () => join(this.folder, id, randomId()),
        atEnd: (cleanUp) => cleanUps.unshift(cleanUp),
      });
    } finally {
      for (const cleanUp of cleanUps) await cleanUp();
      this.inUse.delete(id);
    }
  }

  async removeAbandoned(): Promise<void> {
    for (const id of (await readdir(this.folder).catch(ignoreMissing)) ?? []) {
      if (!this.inUse.has(id)) await this.remove(id);
    }
  }

  private remove(id: string): Promise<void> {
    return rm(join(this.folder, id), { recursive: true, force: true });
  }
}
