import type { Log } from "../../../support/lines.ts";
import { megabytes } from "../../../support/text.ts";

const REPORT_EVERY_MS = 1000;

/** Reports how much of a transfer is done. */
export class TransferProgress {
  private bytes = 0;
  private reportedAt = Date.now();

  constructor(
    private readonly label: string,
    private readonly log: Log,
    private readonly totalBytes?: number,
  ) {}

  async *count(source: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    for await (const chunk of source) {
      this.bytes += chunk.length;
      if (Date.now() - this.reportedAt >= REPORT_EVERY_MS) this.report();
      yield chunk;
    }
  }

  private report(): void {
    this.reportedAt = Date.now();
    const total = this.totalBytes ? ` of ${megabytes(this.totalBytes)}` : "";
    this.log(`${this.label}: ${megabytes(this.bytes)}${total} MB`);
  }
}
