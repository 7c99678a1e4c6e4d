import { environmentRoute } from "../../../api/http.ts";
import { sleep } from "../../../support/sleep.ts";

const INITIAL_LINES = 2000;
const MAX_LINES = 5000;
const SHOW_EVERY_MS = 200;
const RETRY_MS = 2000;

/** Keeps the newest complete lines of a text that arrives in chunks. */
export class LineBuffer {
  lines: string[] = [];
  private partialLine = "";

  constructor(private readonly maxLines: number) {}

  add(text: string): void {
    const parts = (this.partialLine + text).split("\n");
    this.partialLine = parts.pop() ?? "";
    this.lines = this.lines.concat(parts).slice(-this.maxLines);
  }
}

/**
 * Streams a service's log, or Odoo's if `service` is empty. It reconnects, and calls `onLines` at most a few times a
 * second. Returns a function that stops it.
 */
export function followLog(name: string, service: string, onLines: (lines: string[]) => void): () => void {
  const stopped = new AbortController();
  const query = new URLSearchParams({ follow: "1", n: String(INITIAL_LINES), ...(service && { service }) });
  let buffer: LineBuffer | undefined;
  let shown: string[] | undefined;

  const read = async (): Promise<void> => {
    const response = await fetch(environmentRoute(name, `logs?${query}`), { signal: stopped.signal });
    if (!response.ok || !response.body) return;
    const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
    // Each connection starts with the last lines again.
    buffer = new LineBuffer(MAX_LINES);
    for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) buffer.add(chunk.value);
  };
  const keepReading = async (): Promise<void> => {
    while (!stopped.signal.aborted) {
      await read().catch(() => undefined);
      await sleep(RETRY_MS);
    }
  };
  const timer = setInterval(() => {
    if (!buffer || buffer.lines === shown) return;
    shown = buffer.lines;
    onLines(shown);
  }, SHOW_EVERY_MS);

  void keepReading();
  return () => {
    stopped.abort();
    clearInterval(timer);
  };
}
