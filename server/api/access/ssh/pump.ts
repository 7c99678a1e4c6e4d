import type { ServerChannel } from "ssh2";
import type { SshProcess } from "../../../core/access/ssh/ssh-process.ts";
import type { Frame } from "../../../drivers/runtime/end-marks.ts";

/** Passes data both ways, each at its reader's pace, until the process's output has ended and is sent. */
export async function pump(
  channel: ServerChannel,
  process: SshProcess,
  send: (frame: Frame) => Promise<void> | undefined,
): Promise<void> {
  // `for await` would close the whole channel at the end of the input.
  channel.on("data", (data: Buffer) => {
    channel.pause();
    void process.write(data).finally(() => channel.resume());
  });
  channel.on("end", () => process.endInput());
  for await (const frame of process.output) await send(frame);
}
