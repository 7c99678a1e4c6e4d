import { StringDecoder } from "node:string_decoder";

const HEADER_BYTES = 8;

/** Reads the engine's framed output to its end. Each channel has its own decoder, as a character may span frames. */
export async function readFrames(
  source: AsyncIterable<Buffer> | Buffer[],
  onText: (text: string) => void,
): Promise<void> {
  const decoders = [new StringDecoder("utf8"), new StringDecoder("utf8")];
  let data: Buffer = Buffer.alloc(0);
  for await (const chunk of source) {
    data = data.length > 0 ? Buffer.concat([data, chunk]) : chunk;
    while (data.length >= HEADER_BYTES) {
      const end = HEADER_BYTES + data.readUInt32BE(4);
      if (data.length < end) break;
      onText(decoders[data[0] === 2 ? 1 : 0]?.write(data.subarray(HEADER_BYTES, end)) ?? "");
      data = data.subarray(end);
    }
  }
}
