import { freeBytesAt } from "../../../drivers/disk.ts";
import { LimitError } from "../../../support/errors.ts";
import { megabytes } from "../../../support/text.ts";

/** PostgreSQL serves every environment, and stops when its disk is full. */
const RESERVE_BYTES = 256 * 1024 * 1024;
/** Others write to the same disk, so it is measured again after this much. */
const STEP_BYTES = 64 * 1024 * 1024;

/** Keeps imports and backups from filling a disk. */
export class SpaceGuard {
  /** `makeRoom` gives up what is kept only for speed, if these bytes would not fit otherwise. */
  constructor(private readonly makeRoom: (bytes: number) => Promise<void>) {}

  async require(what: string, neededBytes: number, measure: () => Promise<number>): Promise<void> {
    await this.makeRoom(neededBytes);
    const freeBytes = await measure();
    if (neededBytes + RESERVE_BYTES <= freeBytes) return;
    const [needed, free] = [neededBytes + RESERVE_BYTES, freeBytes].map((bytes) => Math.round(megabytes(bytes)));
    throw new LimitError(
      `${what} needs about ${needed} MB of disk, and ${free} MB are free. Free some space, and try again.`,
    );
  }

  /** For data whose size is not known ahead: fails before it has filled the disk that holds `path`. */
  async *limit(what: string, source: AsyncIterable<Buffer>, path: string): AsyncGenerator<Buffer> {
    let allowed = 0;
    for await (const chunk of source) {
      if (chunk.length > allowed) allowed = await this.roomAt(path, chunk.length + STEP_BYTES);
      if (chunk.length > allowed)
        throw new LimitError(`${what} does not fit on the disk. Free some space, and try again.`);
      allowed -= chunk.length;
      yield chunk;
    }
  }

  /** How many of the wanted bytes may be written. */
  private async roomAt(path: string, wanted: number): Promise<number> {
    const measure = async (): Promise<number> => (await freeBytesAt(path)) - RESERVE_BYTES;
    if ((await measure()) >= wanted) return wanted;
    await this.makeRoom(wanted);
    return Math.min(await measure(), wanted);
  }
}
