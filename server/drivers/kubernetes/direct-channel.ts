import type { Duplex } from "node:stream";
import { randomToken } from "../../support/ids.ts";
import type { Channel, Frame } from "../runtime/end-marks.ts";
import type { Execs, Target } from "./execs.ts";

// It names a port, takes the one connection that brings the token, and runs the command on that.
const HAND_OVER = `import os, socket, sys
token = sys.stdin.buffer.readline()
listener = socket.socket(); listener.settimeout(60); listener.bind(("", 0)); listener.listen(8)
print(listener.getsockname()[1], flush=True)
while True:
    connection = listener.accept()[0]
    if connection.recv(len(token), socket.MSG_WAITALL) == token: break
    connection.close()
connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
os.dup2(connection.fileno(), 0); os.dup2(connection.fileno(), 1); os.execvp(sys.argv[1], sys.argv[1:])`;

/** Runs a command in a pod that has Python, with its input and output on a connection that spares the API server. */
export async function openDirectChannel(
  execs: Execs,
  target: Target,
  command: string[],
  dial: (port: number) => Promise<Duplex>,
): Promise<Channel> {
  const token = Buffer.from(`${randomToken()}\n`);
  const exec = await execs.open(target, ["python3", "-ISc", HAND_OVER, ...command]);
  const messages = exec.frames[Symbol.asyncIterator]();
  await exec.write(token);
  const { value: first } = await messages.next();
  const socket = first && !first.isError && (await dial(Number(String(first.payload))).catch(() => undefined));
  if (!socket) {
    exec.close();
    throw execs.cutOff(target, exec);
  }
  socket.on("error", () => undefined).write(token);
  const errors: Frame[] = [];
  const readErrors = async (): Promise<void> => {
    for await (const frame of { [Symbol.asyncIterator]: () => messages }) errors.push(frame);
  };
  void readErrors();
  async function* frames(connection: Duplex): AsyncGenerator<Frame> {
    try {
      for await (const payload of connection) yield { isError: false, payload };
    } catch {
      // Whoever reads finds that the answer is missing.
    }
    yield* errors;
  }
  return {
    frames: frames(socket),
    write: (data) => new Promise((resolve) => socket.write(data, () => resolve())),
    endInput: () => socket.end(),
    close() {
      socket.destroy();
      exec.close();
    },
  };
}
