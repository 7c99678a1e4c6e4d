import { createWebSocketStream, type WebSocket } from "ws";
import type { Channel, Frame } from "../runtime/end-marks.ts";
import type { Size } from "../terminal/attached-process.ts";

/** Version 5 can end the input. Kubernetes has it from 1.30. */
export const EXEC_PROTOCOL = "v5.channel.k8s.io";
const CHANNELS = { input: 0, output: 1, errors: 2, status: 3, resize: 4, close: 255 };
/** A load balancer in front of the API server drops a connection that is silent. */
const PING_MS = 30_000;
const MAX_MESSAGE_BYTES = 512 * 1024;

interface Status {
  status: string;
  message?: string;
  details?: { causes?: { reason: string; message: string }[] };
}

/** A command that runs in a pod. Its output is read only as fast as `frames` is. */
export class ExecSocket implements Channel {
  readonly frames: AsyncIterable<Frame>;
  /** What Kubernetes said of its end. It says "Success" even if the node has died. */
  status: Status | undefined;

  constructor(private readonly socket: WebSocket) {
    const messages = createWebSocketStream(socket, { readableObjectMode: true }).on("error", () => undefined);
    const pings = setInterval(() => socket.ping(), PING_MS).unref();
    socket.once("close", () => clearInterval(pings)).resume();
    this.frames = this.read(messages);
  }

  get reportedExitCode(): number | undefined {
    const cause = this.status?.details?.causes?.find(({ reason }) => reason === "ExitCode");
    return this.status?.status === "Success" ? 0 : cause && Number(cause.message);
  }

  async write(data: Buffer): Promise<void> {
    for (let at = 0; at < data.length; at += MAX_MESSAGE_BYTES)
      await this.send(CHANNELS.input, data.subarray(at, at + MAX_MESSAGE_BYTES));
  }

  endInput(): void {
    void this.send(CHANNELS.close, Buffer.of(CHANNELS.input));
  }

  resize({ cols, rows }: Size): void {
    void this.send(CHANNELS.resize, Buffer.from(JSON.stringify({ Width: cols, Height: rows })));
  }

  /** The command goes on, unless it ends with its input. */
  close(): void {
    this.socket.terminate();
  }

  onClose(listener: () => void): void {
    this.socket.once("close", listener);
  }

  private send(channel: number, data: Buffer): Promise<void> {
    return new Promise((resolve) => this.socket.send(Buffer.concat([Buffer.of(channel), data]), () => resolve()));
  }

  private async *read(messages: AsyncIterable<Buffer>): AsyncGenerator<Frame> {
    try {
      for await (const message of messages) {
        const [channel, payload] = [message[0], message.subarray(1)];
        if (payload.length === 0) continue;
        if (channel === CHANNELS.status) this.status = JSON.parse(String(payload));
        else yield { isError: channel === CHANNELS.errors, payload };
      }
    } catch {
      // Whoever reads finds that the end is missing.
    }
  }
}
