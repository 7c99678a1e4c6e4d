import { once } from "node:events";
import { connect } from "node:net";
import { Duplex } from "node:stream";
import { createWebSocketStream } from "ws";
import { KEEP_ALIVE_MS } from "../../support/ports.ts";
import type { Endpoint } from "../runtime/containers.ts";
import { Relays } from "../runtime/relays.ts";
import type { ClusterClient } from "./client.ts";
import { type ClusterState, podName } from "./cluster-state.ts";
import { groupOf } from "./names.ts";

const DATA_CHANNEL = 0;
const CONNECT_TIMEOUT_MS = 20_000;

/** A service in the cluster connects to pods' own addresses. One outside goes through the API server. */
export class PodPorts {
  private readonly relays = new Relays();

  constructor(
    private readonly client: ClusterClient,
    private readonly state: ClusterState,
  ) {}

  /** Opens the container's fixed ports too. One that is taken is left out, unless `strict` is set. */
  async addresses(name: string, { strict = false } = {}): Promise<Record<number, Endpoint>> {
    const { workload, member } = this.state.find(name) ?? {};
    const host = workload?.pod?.status?.podIP;
    const addresses: Record<number, Endpoint> = {};
    if (!member || !host) return addresses;
    const group = groupOf(name);
    for (const port of member.ports) {
      const relay = (localPort?: number): Promise<Endpoint> =>
        this.relays.open(group, port, () => this.dial(group, port), localPort);
      const fixed = member.forwards[port];
      if (fixed) await relay(fixed).catch((error: unknown) => strict && Promise.reject(error));
      addresses[port] = this.client.isInCluster ? { host, port } : await relay();
    }
    return addresses;
  }

  release(group: string): Promise<void> {
    return this.relays.close(group);
  }

  close(): void {
    this.relays.closeAll();
  }

  /** The connection is closed when the group ends. */
  async dial(group: string, port: number): Promise<Duplex> {
    const host = this.state.workload(group)?.pod?.status?.podIP;
    if (!host) throw new Error(`${group} has no address`);
    const connection = this.client.isInCluster
      ? await connectDirectly({ host, port })
      : await this.forward(group, port);
    return connection.once(
      "close",
      this.state.onEnd(group, () => connection.destroy()),
    );
  }

  private async forward(group: string, port: number): Promise<Duplex> {
    const socket = await this.client.socket(podName(group), "portforward", { ports: port }, "v4.channel.k8s.io");
    const messages: AsyncIterable<Buffer> = createWebSocketStream(socket, { readableObjectMode: true });
    socket.resume();
    async function* data(): AsyncGenerator<Buffer> {
      // Each channel starts with the port's number.
      let skipped = 2;
      for await (const message of messages) {
        if (message[0] !== DATA_CHANNEL) continue;
        if (message.length > 1 + skipped) yield message.subarray(1 + skipped);
        skipped = 0;
      }
    }
    const incoming = data();
    return new Duplex({
      read() {
        incoming.next().then(
          ({ value }) => this.push(value ?? null),
          (error: Error) => this.destroy(error),
        );
      },
      write: (chunk, _encoding, done) => socket.send(Buffer.concat([Buffer.of(DATA_CHANNEL), chunk]), done),
      // The protocol cannot end one direction alone.
      final(done) {
        socket.close();
        done();
      },
      destroy(error, done) {
        socket.terminate();
        done(error);
      },
    });
  }
}

async function connectDirectly(endpoint: Endpoint): Promise<Duplex> {
  const socket = connect({ ...endpoint, allowHalfOpen: true, noDelay: true }).setKeepAlive(true, KEEP_ALIVE_MS);
  const timer = setTimeout(() => socket.destroy(new Error("The pod does not answer")), CONNECT_TIMEOUT_MS);
  await once(socket, "connect").finally(() => clearTimeout(timer));
  return socket;
}
