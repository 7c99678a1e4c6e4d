import type { Socket } from "node:net";
import type { Connection } from "ssh2";

/** The other end of one connection. */
export interface Peer {
  client: Connection;
  socket: Socket;
  address: string;
}

/** Says goodbye, but does not wait for a client that reads nothing. */
export function disconnect({ client, socket }: Peer): void {
  client.end();
  setImmediate(() => socket.destroy());
}
