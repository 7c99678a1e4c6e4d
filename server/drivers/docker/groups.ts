import { awaitAll } from "../../support/async.ts";
import { PORTS } from "../../support/container-ports.ts";
import { hasCode, messageOf, UnavailableError } from "../../support/errors.ts";
import type { HostRule } from "../../support/host-rules.ts";
import { HELPER_SCRIPTS } from "../helper/helper-api.ts";
import { NetworkContainer, networkContainerName, networkContainerSpec } from "../helper/network-container.ts";
import type { ContainerSpec } from "../runtime/containers.ts";
import type { GroupNetwork, Groups, NetworkHelper, SharedNetwork } from "../runtime/groups.ts";
import type { DockerContainers, DockerSpec } from "./containers.ts";

/** The engine's resolver forwards to this address inside the container, and so to no real name server. */
const ENGINE_UPSTREAM = "127.0.0.9";
const RULES_LOADED = "The network is sealed.";
const LOAD_RULES = `nft --file ${HELPER_SCRIPTS}/firewall.nft; echo ${RULES_LOADED}; `;
const RULES_TIMEOUT_MS = 10_000;
const MAIN_GRACE_SECONDS = 10;
const SIDECAR_GRACE_SECONDS = 5;

/** The others join the network container, which publishes their ports and holds the firewall. */
export class DockerGroups implements Groups {
  constructor(private readonly containers: DockerContainers) {}

  async ensureRunning(main: ContainerSpec, shared?: SharedNetwork): Promise<void> {
    const { containers } = this;
    if (!shared) return this.removeOthers(main.name).then(() => containers.ensureRunning(main));
    const { seal, sidecars, startsIdle } = shared;
    const start = (spec: ContainerSpec): Promise<void> => containers.ensureRunning(joined(spec, main.name));
    await this.startNetwork(main, shared, seal !== null);
    if (startsIdle && seal && sidecars.length === 0 && (await this.waitForRules(main.name))) {
      await awaitAll(start(main), this.configure(main.name, shared));
      return;
    }
    await this.configure(main.name, shared);
    const unwanted = (await this.sidecarsOf(main.name)).filter(
      (name) => !sidecars.some(({ spec }) => spec.name === name),
    );
    await awaitAll(...unwanted.map((name) => containers.remove(name)));
    await awaitAll(...sidecars.map(({ spec, waitUntilReady }) => start(spec).then(waitUntilReady)));
    await start(main);
  }

  prepareSealed(main: GroupNetwork, helper: NetworkHelper): Promise<void> {
    return this.startNetwork(main, helper, true);
  }

  /** Only loading the rules shows whether the kernel takes them. */
  async requireSealing(): Promise<void> {}

  async allow(name: string, key: string, allowed: HostRule[]): Promise<void> {
    const network = new NetworkContainer(this.containers, name, key);
    if (await network.isRunning()) await network.allow(allowed);
  }

  async stop(name: string, graceSeconds: number): Promise<void> {
    const { containers } = this;
    await containers.stop(name, graceSeconds);
    if (!(await containers.inspect(networkContainerName(name)))) return;
    await awaitAll(...(await this.sidecarsOf(name)).map((each) => containers.stop(each, SIDECAR_GRACE_SECONDS)));
    await containers.stop(networkContainerName(name), 0);
  }

  async remove(name: string): Promise<void> {
    await this.containers.remove(name);
    await this.removeOthers(name);
  }

  /** The network container goes last, so without it there is nothing to remove. */
  private async removeOthers(name: string): Promise<void> {
    const { containers } = this;
    if (!(await containers.inspect(networkContainerName(name)))) return;
    await awaitAll(...(await this.sidecarsOf(name)).map((each) => containers.remove(each)));
    await containers.remove(networkContainerName(name));
  }

  private async sidecarsOf(main: string): Promise<string[]> {
    const names = (await this.containers.list()).map(({ name }) => name);
    return names.filter((name) => name.startsWith(`${main}__`) && name !== networkContainerName(main));
  }

  private async startNetwork(main: GroupNetwork, helper: NetworkHelper, sealed: boolean): Promise<void> {
    const { containers } = this;
    const { ports = [], forwards, network, hosts } = main;
    const spec = networkContainerSpec(main.name, helper, sealed ? { first: LOAD_RULES, env: { ENGINE_UPSTREAM } } : {});
    // The main container may still be on the team's network, and hold the ports.
    if ((await containers.inspect(spec.name))?.state !== "running")
      await containers.stop(main.name, MAIN_GRACE_SECONDS);
    await containers.ensureRunning({
      ...spec,
      ports: [...ports, PORTS.network],
      forwards,
      network,
      // The firewall learns addresses as names resolve, so no name may come from the hosts file.
      ...(sealed ? { dns: ENGINE_UPSTREAM, managesFirewall: true } : { hosts }),
      // After a reboot, the engine would start the others in this network before the firewall is in place.
      staysDown: true,
    });
  }

  /** Says whether the network container has loaded its rules, which it does well before it can be configured. */
  private async waitForRules(main: string): Promise<boolean> {
    const loaded = new AbortController();
    const timer = setTimeout(() => loaded.abort(), RULES_TIMEOUT_MS);
    const onLine = (line: string): unknown => line === RULES_LOADED && loaded.abort(RULES_LOADED);
    await this.containers
      .logs(networkContainerName(main), onLine, { follow: loaded.signal })
      .finally(() => clearTimeout(timer));
    return loaded.signal.reason === RULES_LOADED;
  }

  private async configure(main: string, { key, seal, sidecars }: SharedNetwork): Promise<void> {
    const aliases = sidecars.map(({ alias }) => alias);
    await new NetworkContainer(this.containers, main, key).configure(aliases, seal).catch((cause: unknown) => {
      if (!seal || !hasCode(cause, "UnavailableError")) throw cause;
      throw new UnavailableError(
        `The network cannot be sealed, so Odoo was not started. ${messageOf(cause)}\n` +
          "Sealing needs Docker on a kernel with nftables. To run without it, pass network=open.",
      );
    });
  }
}

/** The order of the keys is part of a container's fingerprint. */
function joined({ ports, forwards, network, hosts, memoryMb, ...spec }: ContainerSpec, main: string): DockerSpec {
  return { ...spec, joins: networkContainerName(main), memoryMb };
}
