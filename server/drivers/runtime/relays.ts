import { createServer, type Server, type Socket } from "node:net";
import { type Duplex, pipeline } from "node:stream";
import { Locks } from "../../support/async.ts";
import { hasCode, PortError } from "../../support/errors.ts";
import { LOOPBACK, listen } from "../../support/ports.ts";
import type { Endpoint } from "./containers.ts";

type Dial = () => Promise<Duplex>;

interface Relay {
  server: Server;
  port: number;
  dial: Dial;
}

/** Ports of the service's loopback that lead to containers on other machines. */
export class Relays {
  private readonly byContainer = new Map<string, Map<number, Relay>>();
  private readonly locks = new Locks();

  /** Returns the address that leads to a container's port. Without `localPort`, any free one serves. */
  open(container: string, port: number, dial: Dial, localPort?: number): Promise<Endpoint> {
    return this.locks.hold(container, async () => {
      const relays = this.byContainer.get(container) ?? new Map<number, Relay>();
      let relay = relays.get(port);
      if (!relay || (localPort && relay.port !== localPort)) {
        const replacement = await startRelay(dial, localPort);
        relay?.server.close();
        relay = replacement;
        this.byContainer.set(container, relays.set(port, relay));
      }
      relay.dial = dial;
      return { host: LOOPBACK, port: relay.port };
    });
  }

  close(container: string): Promise<void> {
    return this.locks.hold(container, async () => {
      for (const { server } of this.byContainer.get(container)?.values() ?? []) server.close();
      this.byContainer.delete(container);
    });
  }

  closeAll(): void {
    for (const container of this.byContainer.keys()) void this.close(container);
  }
}

async function startRelay(dial: Dial, localPort = 0): Promise<Relay> {
  const server = createServer({ allowHalfOpen: true, noDelay: true }, (client) => void pass(client, relay.dial));
  const relay = { server: server.unref(), port: 0, dial };
  relay.port = await listen(server, localPort, LOOPBACK).catch((cause: unknown) => {
    if (!hasCode(cause, "EADDRINUSE")) throw cause;
    throw new PortError(`Port ${localPort} is taken. Try again to get another.`, { cause });
  });
  return relay;
}

async function pass(client: Socket, dial: Dial): Promise<void> {
  client.on("error", () => undefined);
  const target = await dial().catch(() => undefined);
  if (!target) return void client.destroy();
  pipeline(client, target, client, () => {
    client.destroy();
    target.destroy();
  });
}
