import { randomInt } from "node:crypto";
import { createServer, type Server } from "node:net";
import { BranchyardError } from "./errors.ts";

export const LOOPBACK = "127.0.0.1";

export function listen(server: Server, port: number, host: string): Promise<number> {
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
  throw new BranchyardError("PortError", "No loopback port between 20000 and 29999 is free. Stop what holds them.");
}

export function isLoopback(host: string): boolean {
  return /^(localhost|127(\.\d{1,3}){3}|\[?::1\]?)$/i.test(host);
}
