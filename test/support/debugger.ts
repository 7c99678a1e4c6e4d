import { once } from "node:events";
import { connect } from "node:net";

/** Sends a debug adapter its first request, and returns the start of its answer. */
export async function greetDebugger(port: number) {
  const socket = connect(port, "127.0.0.1");
  const request = JSON.stringify({
    seq: 1,
    type: "request",
    command: "initialize",
    arguments: { adapterID: "python" },
  });
  socket.write(`Content-Length: ${request.length}\r\n\r\n${request}`);
  return String(await once(socket, "data").finally(() => socket.destroy()));
}
