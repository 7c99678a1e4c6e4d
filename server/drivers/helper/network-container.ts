import { PORTS } from "../../support/container-ports.ts";
import type { HostRule } from "../../support/host-rules.ts";
import type { ContainerSpec, Containers } from "../runtime/runtime.ts";
import type { Endpoint } from "./catcher.ts";
import { HELPER_SCRIPTS, HelperApi } from "./helper-api.ts";

/** The engine's resolver forwards to this address inside the container, and so to no real name server. */
const ENGINE_UPSTREAM = "127.0.0.9";

const RULES_LOADED = "The network is sealed.";
const LOAD_RULES = `nft --file ${HELPER_SCRIPTS}/firewall.nft; echo ${RULES_LOADED}; `;
const RULES_TIMEOUT_MS = 10_000;

export interface FirewallSetup {
  catcher: Endpoint & { key: string };
  /** Connections to these are not reported. */
  own: HostRule[];
  allowed: HostRule[];
  /** A blocked call is told to run this, followed by its host. */
  command: string | null;
}

export interface BlockedCallsQuery {
  since: Date;
  /** Messages to leave out. */
  known?: string[];
  /** How long to wait for a call if there is none yet. */
  waitSeconds?: number;
}

/** The container whose network an instance's other containers join. It publishes their ports, and holds the firewall. */
export class NetworkContainer {
  private readonly api: HelperApi;

  constructor(
    private readonly containers: Containers,
    readonly name: string,
    private readonly key: string,
  ) {
    this.api = new HelperApi(containers, name, PORTS.network, key);
  }

  start(
    { image, ports, network, hosts }: Pick<ContainerSpec, "image" | "ports" | "network" | "hosts">,
    sealed: boolean,
  ): Promise<void> {
    return this.containers.ensureRunning({
      name: this.name,
      image,
      user: "0:0",
      command: ["sh", "-ec", `${sealed ? LOAD_RULES : ""}exec python3 ${HELPER_SCRIPTS}/network.py`],
      env: { NETWORK_KEY: this.key, API_PORT: String(PORTS.network), ...(sealed && { ENGINE_UPSTREAM }) },
      ports: { ...ports, [PORTS.network]: 0 },
      network,
      // The firewall learns addresses as names resolve, so no name may come from the hosts file.
      ...(sealed ? { dns: ENGINE_UPSTREAM, managesFirewall: true } : { hosts }),
      // After a reboot, the engine would start Odoo in this network before the firewall is in place.
      staysDown: true,
    });
  }

  /** Says whether a new container has sealed its network, which it does well before it can be configured. */
  async waitForRules(): Promise<boolean> {
    const loaded = new AbortController();
    const timer = setTimeout(() => loaded.abort(), RULES_TIMEOUT_MS);
    await this.containers
      .logs(this.name, (line) => line === RULES_LOADED && loaded.abort(RULES_LOADED), { follow: loaded.signal })
      .finally(() => clearTimeout(timer));
    return loaded.signal.reason === RULES_LOADED;
  }

  /** Returns once the firewall is in place. The services' names then lead to this network's loopback. */
  configure(services: string[], firewall: FirewallSetup | null): Promise<void> {
    return this.api.call("configure", { services, firewall });
  }

  allow(allowed: HostRule[]): Promise<void> {
    return this.api.call("allow", { allowed });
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
