import type { Socket } from "node:net";
import type { Connection, ServerChannel } from "ssh2";
import type { Frame } from "../../../drivers/runtime/end-marks.ts";

// All that depends on ssh2's internals is here. Read it again when ssh2 is updated.

const ADMINISTRATIVELY_PROHIBITED = 1;
const NOTHING_PENDING = { _chunk: undefined, _chunkcb: undefined, _chunkErr: undefined, _chunkcbErr: undefined };

interface Protocol {
  channelOpenFail(channel: number, reason: number, description: string): void;
}

/** The protocol has room for a reason, which `ssh` prints, but ssh2's `reject` takes none. */
export function refuseChannel(client: Connection, reject: () => void, message: string): void {
  const protocol = (client as unknown as { _protocol: Protocol })._protocol;
  const { channelOpenFail } = protocol;
  protocol.channelOpenFail = (channel) => channelOpenFail.call(protocol, channel, ADMINISTRATIVELY_PROHIBITED, message);
  try {
    reject();
  } finally {
    protocol.channelOpenFail = channelOpenFail;
  }
}

/** A channel's own "close" waits until all input is read, which a stalled process never does. */
export function onClosedByClient(channel: ServerChannel, listener: () => void): void {
  channel.stderr.once("finish", listener);
}

/**
 * Sends one piece at a time. ssh2 keeps a piece that had to wait for the client even after it is sent, and would send
 * it again in place of a later one on the other stream. It also ignores a full socket.
 */
export class ChannelWriter {
  private turn: Promise<void> = Promise.resolve();

  constructor(
    private readonly socket: Socket,
    private readonly channel: ServerChannel,
    private readonly signal: AbortSignal,
  ) {
    // A write may meet the client's close.
    for (const stream of [channel, channel.stderr]) stream.on("error", () => undefined);
  }

  /** Resolves when the piece is sent, or the client has left. */
  write({ isError, payload }: Frame): Promise<void> {
    const { socket, channel } = this;
    this.turn = this.turn.then(async () => {
      await this.until((done) => (isError ? channel.stderr : channel).write(payload, done));
      Object.assign(channel, NOTHING_PENDING);
      if (socket.writableNeedDrain) await this.until((done) => socket.once("drain", done));
    });
    return this.turn;
  }

  private until(start: (done: () => void) => unknown): Promise<void> {
    return new Promise((resolve) => {
      if (this.signal.aborted) return resolve();
      const done = (): void => {
        this.signal.removeEventListener("abort", done);
        resolve();
      };
      this.signal.addEventListener("abort", done);
      start(done);
    });
  }
}
