import { lookup } from "node:dns/promises";
import type { V1NetworkPolicyEgressRule, V1NetworkPolicyPeer, V1Service } from "@kubernetes/client-node";
import type { ClusterClient } from "./client.ts";

const MAX_ADDRESSES = 12;

/** A host as a NetworkPolicy names it. */
export interface Destination {
  /** What its name resolves to. It is empty for a Service that has no address of its own. */
  addresses: string[];
  peers: V1NetworkPolicyPeer[];
  /** Maps a Service's ports to those of its pods. */
  targetPorts?: Record<number, number | string | undefined>;
}

/** A policy sees a connection to a Service only after that has been sent on to a pod, so it must name the pods. */
export async function findDestination(client: ClusterClient, host: string): Promise<Destination> {
  const [name = "", namespace = client.namespace, kind] = host.split(".");
  const isNearby = namespace === client.namespace && (kind ?? "svc") === "svc";
  const { selector, clusterIP, ports = [] } = (isNearby && (await client.get<V1Service>("services", name))?.spec) || {};
  if (selector) {
    return {
      addresses: clusterIP && clusterIP !== "None" ? [clusterIP] : [],
      peers: [{ podSelector: { matchLabels: selector } }],
      targetPorts: Object.fromEntries(ports.map(({ port, targetPort }) => [port, targetPort])),
    };
  }
  const found = await lookup(host, { family: 4, all: true }).catch(() => []);
  const addresses = found.map(({ address }) => address).slice(0, MAX_ADDRESSES);
  if (kind !== "svc" || isNearby) return destinationAt(addresses);
  // The Role cannot read which pods another namespace's Service has.
  return { addresses, peers: [{ namespaceSelector: { matchLabels: { "kubernetes.io/metadata.name": namespace } } }] };
}

export function destinationAt(addresses: string[]): Destination {
  return { addresses, peers: addresses.map((address) => ({ ipBlock: { cidr: `${address}/32` } })) };
}

/** Port 0 stands for every port. */
export function egressTo({ peers, targetPorts }: Destination, port: number): V1NetworkPolicyEgressRule[] {
  // A rule with no peers would permit every address.
  if (peers.length === 0) return [];
  const ports = ["TCP", "UDP"].map((protocol) => ({ protocol, port: targetPorts?.[port] ?? port }));
  return [{ to: peers, ports: port === 0 ? undefined : ports }];
}
