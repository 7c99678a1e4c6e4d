import { Readable } from "node:stream";
import { finished } from "node:stream/promises";
import yazl from "yazl";

export interface NewMember {
  path: string;
  content: AsyncIterable<Buffer> | Buffer[];
  compress: boolean;
}

/** Streams a zip of members of unknown size. Each is read to its end before the next is requested. */
export async function* packZip(members: AsyncIterable<NewMember>): AsyncGenerator<Buffer> {
  const zip = new yazl.ZipFile();
  const output = zip.outputStream as Readable;
  let current: Readable | undefined;
  // yazl keeps its arguments until the end, so it gets this one function instead of each stream.
  const provide = (take: (error: null, stream: Readable) => void): void => take(null, current as Readable);
  // yazl scans all earlier entries for each new one, so those wait here until it writes the directory.
  const queue = zip as unknown as { entries: unknown[] };
  const written: unknown[] = [];
  const fill = async (): Promise<void> => {
    for await (const { path, content, compress } of members) {
      if (output.destroyed) return;
      current = Readable.from(content, { objectMode: false });
      zip.addReadStreamLazy(path, { compress }, provide);
      await finished(current);
      written.push(...queue.entries.splice(0, queue.entries.length - 1));
    }
    queue.entries = [...written, ...queue.entries];
    zip.end();
  };
  zip.on("error", (error: Error) => output.destroy(error));
  const filling = fill().catch((error: Error) => output.destroy(error));
  try {
    yield* output;
  } finally {
    current?.destroy();
    await filling;
  }
}
