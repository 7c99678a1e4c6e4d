import type { FileHandle } from "node:fs/promises";
import yauzl from "yauzl";
import { CHUNK_BYTES } from "./entry.ts";

const WINDOW_BYTES = 4 * CHUNK_BYTES;

/** Serves consecutive small reads from one larger read. Each file in a zip takes four reads. */
export class BufferedFileReader extends yauzl.RandomAccessReader {
  private window: { start: number; bytes: Buffer } = { start: 0, bytes: Buffer.alloc(0) };

  constructor(private readonly handle: FileHandle) {
    super();
  }

  /** Returns fewer bytes than requested at the end of the file. */
  async readBuffered(position: number, length: number): Promise<Buffer> {
    let { start, bytes } = this.window;
    if (position < start || position + length > start + bytes.length) {
      [start, bytes] = [position, await this.readAt(position, Math.max(length, WINDOW_BYTES))];
      this.window = { start, bytes };
    }
    return bytes.subarray(position - start, position - start + length);
  }

  /** Streams a long range, and leaves the buffer as it is. */
  async *readRange(start: number, length: number): AsyncGenerator<Buffer> {
    for (let done = 0; done < length; done += CHUNK_BYTES)
      yield await this.readAt(start + done, Math.min(CHUNK_BYTES, length - done));
  }

  override read(
    target: Buffer,
    offset: number,
    length: number,
    position: number,
    callback: (error: Error | null, bytesRead?: number) => void,
  ): void {
    this.readBuffered(position, length).then((bytes) => callback(null, bytes.copy(target, offset)), callback);
  }

  private async readAt(position: number, length: number): Promise<Buffer> {
    const { buffer, bytesRead } = await this.handle.read(Buffer.allocUnsafe(length), 0, length, position);
    return buffer.subarray(0, bytesRead);
  }
}
