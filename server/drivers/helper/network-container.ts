import { PORTS } from "../../support/container-ports.ts";
import type { HostRule } from "../../support/host-rules.ts";
import type { ContainerSpec, Containers } from "../runtime/containers.ts";
import type { NetworkHelper, Seal } from "../runtime/groups.ts";
import { HELPER_SCRIPTS, HelperApi } from "./helper-api.ts";

export const NETWORK_KEY = "NETWORK_KEY";

export interface BlockedCallsQuery {
  since: Date;
  /** Messages to leave out. */
  known?: string[];
  /** How long to wait for a call if there is none yet. */
  waitSeconds?: number;
}

/** Maps names to their addresses. */
export type Addresses = Record<string, string[]>;

export function networkContainerName(main: string): string {
  return `${main}__network`;
}

/** `first` is a script to run before network.py, and `env` tells that how the network is sealed. */
export function networkContainerSpec(
  main: string,
  { image, key }: NetworkHelper,
  { first = "", env }: { first?: string; env?: Record<string, string> },
): ContainerSpec {
  return {
    name: networkContainerName(main),
    image,
    user: "0:0",
    command: ["sh", "-ec", `${first}exec python3 ${HELPER_SCRIPTS}/network.py`],
    env: { [NETWORK_KEY]: key, API_PORT: String(PORTS.network), ...env },
  };
}

/** The container that looks after a group's network. In a sealed group, it is the name server and reports what is blocked. */
export class NetworkContainer {
  private readonly name: string;
  private readonly api: HelperApi;

  constructor(
    private readonly containers: Pick<Containers, "inspect" | "logs">,
    main: string,
    key: string,
  ) {
    this.name = networkContainerName(main);
    this.api = new HelperApi(containers, this.name, PORTS.network, key);
  }

  async exists(): Promise<boolean> {
    return (await this.containers.inspect(this.name)) !== undefined;
  }

  async isRunning(): Promise<boolean> {
    return (await this.containers.inspect(this.name))?.state === "running";
  }

  /** Returns once the firewall is in place. The services' names then lead to this network's loopback. */
  configure(services: string[], firewall: (Seal & { addresses?: Addresses }) | null): Promise<void> {
    return this.api.call("configure", { services, firewall });
  }

  allow(allowed: HostRule[]): Promise<void> {
    return this.api.call("allow", { allowed });
  }

  /** Under a NetworkPolicy: tries a port of the catcher that must be blocked, after one that must not be. */
  trySeal(port: number, timeoutSeconds: number): Promise<"sealed" | "open" | "cut-off"> {
    return this.api.call("try_seal", { port, timeout: timeoutSeconds });
  }

  /** Under a NetworkPolicy: answers the names that were asked for before, and waits a while for new ones. */
  exchangeNames(resolved: Addresses): Promise<string[]> {
    return this.api.call("exchange_names", { resolved });
  }

  /** Returns when the catcher has the attempts that were made so far. */
  waitUntilSent(): Promise<void> {
    return this.api.call("wait_until_sent");
  }

  /** Returns a message for each of the newest few hosts that were blocked, which says how to allow it. */
  explainBlocked({ since, known = [], waitSeconds = 0 }: BlockedCallsQuery): Promise<string[]> {
    return this.api.call("explain_recent", { since: since.getTime() / 1000, known, wait: waitSeconds });
  }

  isListening(port: number): Promise<boolean> {
    return this.api.call("is_listening", { port });
  }
}
