import { randomInt } from "node:crypto";
import { connect, createServer, type Server } from "node:net";
import { PortError } from "./errors.ts";

export const LOOPBACK = "127.0.0.1";
/** A machine that dies closes no connection. One that has been silent for this long is probed, and fails if it is gone. */
export const KEEP_ALIVE_MS = 5000;
const CONNECT_TIMEOUT_MS = 500;

/** Checks whether a program accepts connections on the port. */
export function isListening(port: number, host: string): Promise<boolean> {
  const socket = connect({ port, host, timeout: CONNECT_TIMEOUT_MS });
  return new Promise<boolean>((resolve) => {
    // A socket whose local port happens to be the target port connects to itself.
    socket.once("connect", () => resolve(socket.localPort !== port));
    socket.on("error", () => resolve(false)).once("timeout", () => resolve(false));
  }).finally(() => socket.destroy());
}

/**
 * Fails with EADDRINUSE even where binding would succeed: on macOS a loopback bind takes connections away from another
 * program's wildcard bind, and on any system a program on ::1 would get the connections to `localhost`.
 */
export async function listen(server: Server, port: number, host: string): Promise<number> {
  const overlapping = [LOOPBACK, "localhost", "::1", "0.0.0.0", "::"].includes(host) ? [LOOPBACK, "::1"] : [host];
  if (port !== 0 && (await Promise.all(overlapping.map((address) => isListening(port, address)))).includes(true))
    throw Object.assign(new Error(`Another program listens on port ${port}`), { code: "EADDRINUSE" });
  return new Promise((resolve, reject) => {
    server.once("error", reject).listen(port, host, () => {
      server.off("error", reject);
      resolve((server.address() as { port: number }).port);
    });
  });
}

export async function isPortFree(port: number): Promise<boolean> {
  const server = createServer();
  try {
    await listen(server, port, LOOPBACK);
  } catch {
    return false;
  }
  await new Promise((resolve) => server.close(resolve));
  return true;
}

/** Picks below the kernel's ephemeral range, so that no outgoing connection takes the port later. */
export async function findFreePort(reserved: (number | null)[]): Promise<number> {
  for (let attempt = 0; attempt < 200; attempt++) {
    const port = randomInt(20000, 30000);
    if (!reserved.includes(port) && (await isPortFree(port))) return port;
  }
  throw new PortError("No loopback port between 20000 and 29999 is free. Stop what holds them.");
}

export function isLoopback(host: string): boolean {
  return /^(localhost|127(\.\d{1,3}){3}|\[?::1\]?)$/i.test(host);
}

export function originOf({ host, port }: { host: string; port: number }): string {
  return `http://${host.includes(":") ? `[${host}]` : host}:${port}`;
}
