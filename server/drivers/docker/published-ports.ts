import type Docker from "dockerode";
import { LOOPBACK } from "../../support/ports.ts";
import type { ContainerSpec, Endpoint, Labels } from "../runtime/containers.ts";
import { Relays } from "../runtime/relays.ts";
import type { EngineClient } from "./connection.ts";

const FORWARDS_LABEL = "branchyard.forwards";

/** The engine publishes ports on its own loopback. If that is another machine's, relays lead there from this one. */
export class PublishedPorts {
  private readonly relays = new Relays();

  constructor(private readonly engine: EngineClient) {}

  /** Maps container ports to ports of the engine's loopback. 0 lets the engine choose. */
  bindings({ ports, forwards }: Pick<ContainerSpec, "ports" | "forwards">): Record<number, number> | undefined {
    const fixed = this.engine.tunnel ? {} : forwards;
    return ports && Object.fromEntries(ports.map((port) => [port, fixed?.[port] ?? 0]));
  }

  /** With these, a later service can open the same relays. */
  labels({ forwards }: Pick<ContainerSpec, "forwards">): Labels {
    return this.engine.tunnel && forwards ? { [FORWARDS_LABEL]: JSON.stringify(forwards) } : {};
  }

  /** A fixed port that is taken gives way to another, unless `strict` is set. */
  async addresses(owner: Docker.ContainerInspectInfo, { strict = false } = {}): Promise<Record<number, Endpoint>> {
    const { tunnel } = this.engine;
    const forwards: Record<number, number> = JSON.parse(owner.Config.Labels[FORWARDS_LABEL] ?? "{}");
    const addresses: Record<number, Endpoint> = {};
    for (const [key, bindings] of Object.entries(owner.NetworkSettings.Ports ?? {})) {
      const [inside, port] = [Number.parseInt(key, 10), Number(bindings?.[0]?.HostPort)];
      if (!port) continue;
      const open = async (localPort?: number): Promise<Endpoint> =>
        tunnel
          ? this.relays.open(owner.Name.slice(1), inside, () => tunnel.dial(port), localPort)
          : { host: LOOPBACK, port };
      addresses[inside] = await open(forwards[inside]).catch((error: unknown) =>
        strict ? Promise.reject(error) : open(),
      );
    }
    return addresses;
  }

  release(container: string): Promise<void> {
    return this.relays.close(container);
  }

  close(): void {
    this.relays.closeAll();
  }
}
