import { Readable } from "node:stream";
import { finished } from "node:stream/promises";
import yazl from "yazl";

export interface NewMember {
  path: string;
  content: AsyncIterable<Buffer> | Buffer[];
  compress: boolean;
}

/** A zip of members whose sizes are not known ahead. Each is read to its end before the next is asked for. */
export async function* packZip(members: AsyncIterable<NewMember>): AsyncGenerator<Buffer> {
  const zip = new yazl.ZipFile();
  const output = zip.outputStream as Readable;
  let current: Readable | undefined;
  const fill = async (): Promise<void> => {
    for await (const { path, content, compress } of members) {
      if (output.destroyed) return;
      current = Readable.from(content, { objectMode: false });
      zip.addReadStream(current, path, { compress });
      await finished(current);
    }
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
