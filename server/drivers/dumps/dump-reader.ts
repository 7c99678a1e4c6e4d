import { type BranchyardError, LimitError } from "../../support/errors.ts";
import { corruptFileError } from "../archives/entry.ts";

export const MAX_STATEMENT_BYTES = 64 * 1024 * 1024;
const NEWLINE = 0x0a;
const END_OF_ROWS = Buffer.from("\n\\.");

export function statementTooLongError(name: string): BranchyardError {
  return new LimitError(`${name} holds a statement of more than 64 MB. Dump the database again without --inserts.`);
}

/** Reads a plain dump: by lines where it holds SQL, and in bulk where it holds rows. */
export class DumpReader {
  private readonly chunks: AsyncIterator<Buffer>;
  private rest: Buffer = Buffer.alloc(0);

  constructor(
    source: AsyncIterable<Buffer>,
    private readonly name: string,
  ) {
    this.chunks = source[Symbol.asyncIterator]();
  }

  /** Returns the next line with its line break, or undefined at the end. */
  async line(): Promise<Buffer | undefined> {
    const pieces: Buffer[] = [];
    for (let size = 0; size <= MAX_STATEMENT_BYTES; ) {
      const end = this.rest.indexOf(NEWLINE) + 1;
      const piece = this.take(end || this.rest.length);
      pieces.push(piece);
      size += piece.length;
      if (end || !(await this.fill())) return size > 0 ? Buffer.concat(pieces) : undefined;
    }
    throw statementTooLongError(this.name);
  }

  /** Yields the rows of a COPY up to the line `\.`, which cannot occur among them. */
  async *rows(): AsyncGenerator<Buffer> {
    while (this.rest.length < 2 && (await this.fill()));
    if (!this.rest.subarray(0, 2).equals(END_OF_ROWS.subarray(1))) {
      let end = this.rest.indexOf(END_OF_ROWS);
      for (; end < 0; end = this.rest.indexOf(END_OF_ROWS)) {
        // The ending may have begun in the last two bytes.
        if (this.rest.length > 2) yield this.take(this.rest.length - 2);
        if (!(await this.fill())) throw corruptFileError(this.name, "it ends in the middle of a table");
      }
      yield this.take(end + 1);
    }
    if (String(await this.line()).trim() !== "\\.")
      throw corruptFileError(this.name, "a table's rows end in a broken line");
  }

  async close(): Promise<void> {
    await this.chunks.return?.();
  }

  private take(bytes: number): Buffer {
    const taken = this.rest.subarray(0, bytes);
    this.rest = this.rest.subarray(bytes);
    return taken;
  }

  private async fill(): Promise<boolean> {
    const { done, value } = await this.chunks.next();
    if (!done) this.rest = this.rest.length > 0 ? Buffer.concat([this.rest, value]) : value;
    return !done;
  }
}
