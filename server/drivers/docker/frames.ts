import type { Duplex } from "node:stream";
import { StringDecoder } from "node:string_decoder";
import type { Channel, Frame } from "../runtime/end-marks.ts";

const HEADER_BYTES = 8;

type ByteStream = AsyncIterable<Buffer> | Buffer[];

/** Splits the engine's multiplexed output into frames of standard output and standard error. */
async function* frames(source: ByteStream): AsyncGenerator<Frame> {
  let data: Buffer = Buffer.alloc(0);
  for await (const chunk of source) {
    data = data.length > 0 ? Buffer.concat([data, chunk]) : chunk;
    while (data.length >= HEADER_BYTES) {
      const end = HEADER_BYTES + data.readUInt32BE(4);
      if (data.length < end) break;
      yield { isError: data[0] === 2, payload: data.subarray(HEADER_BYTES, end) };
      data = data.subarray(end);
    }
  }
}

/** Reads the output to its end as text. Each channel has its own decoder, as a character may span frames. */
export async function readFrames(source: ByteStream, onText: (text: string) => void): Promise<void> {
  const [output, errors] = [new StringDecoder("utf8"), new StringDecoder("utf8")];
  for await (const { isError, payload } of frames(source)) onText((isError ? errors : output).write(payload));
}

export function channelOf(socket: Duplex): Channel {
  return {
    frames: frames(socket.on("error", () => undefined)),
    write: (data) => new Promise((resolve) => socket.write(data, () => resolve())),
    endInput: () => socket.end(),
    close: () => socket.destroy(),
  };
}
