import { isIPv4 } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import type { V1NetworkPolicy, V1NetworkPolicyEgressRule } from "@kubernetes/client-node";
import { awaitAll, Locks } from "../../support/async.ts";
import { covers, type HostRule } from "../../support/host-rules.ts";
import { type Addresses, NETWORK_KEY, NetworkContainer } from "../helper/network-container.ts";
import type { Containers } from "../runtime/containers.ts";
import type { Seal } from "../runtime/groups.ts";
import type { ClusterClient } from "./client.ts";
import type { ClusterState } from "./cluster-state.ts";
import { type Destination, destinationAt, egressTo, findDestination } from "./destinations.ts";
import { LABELS, objectName } from "./names.ts";
import { isUp, NETWORK } from "./pod-state.ts";
import type { Workloads } from "./workloads.ts";

const PERMISSIONS = "branchyard.permissions";
const MAX_NAMES = 100;
const MAX_PEERS_PER_NAME = 24;
/** The cluster's network needs a moment to take up a changed policy, and says nothing when it has. */
const TAKE_UP_MS = 300;
const RETRY_MS = 2000;

/** What a policy was made from. It is noted on the policy, so that a later service can go on. */
interface Permissions {
  own: V1NetworkPolicyEgressRule[];
  allowed: HostRule[];
  /** The allowed names that were asked for, the latest last. */
  resolved: [name: string, destination: Destination][];
}

interface Deps {
  client: ClusterClient;
  state: ClusterState;
  workloads: Workloads;
  installation: string;
  containers(): Containers;
}

/**
 * The NetworkPolicy of each sealed group. A policy knows no names, so the group's name server passes each allowed name to
 * the service, which resolves it, adds it to the policy, and only then answers. Nothing in the pod is trusted with that.
 */
export class SealPolicies {
  private readonly locks = new Locks();
  private readonly followed = new Set<string>();
  private readonly closed = new AbortController();

  constructor(private readonly deps: Deps) {}

  /** Returns the addresses of the seal's own hosts. */
  async ensure(group: string, { own, allowed }: Seal): Promise<Addresses> {
    const hosts = [...new Set(own.map(({ host }) => host))];
    const found = await awaitAll(
      ...hosts.map(async (host) => [host, await findDestination(this.deps.client, host)] as const),
    );
    const rules = found.flatMap(([host, destination]) =>
      own.filter((rule) => rule.host === host).flatMap(({ port }) => egressTo(destination, port)),
    );
    await this.change(group, (before) => ({ own: rules, allowed, resolved: before?.resolved ?? [] }));
    return Object.fromEntries(found.map(([host, { addresses }]) => [host, addresses]));
  }

  async allow(group: string, key: string, allowed: HostRule[]): Promise<void> {
    const hasChanged = await this.change(group, (before) => before && { ...before, allowed });
    const network = new NetworkContainer(this.deps.containers(), group, key);
    if (await network.isRunning()) await network.allow(allowed);
    this.followNames(group);
    if (hasChanged) await sleep(TAKE_UP_MS);
  }

  async remove(group: string): Promise<undefined> {
    await this.locks.hold(group, () => this.deps.client.delete("networkpolicies", objectName(group)));
    return undefined;
  }

  /** Serves a group's name server for as long as it runs and has names to resolve. */
  followNames(group: string): void {
    if (this.followed.has(group)) return;
    this.followed.add(group);
    const follow = async (): Promise<void> => {
      while (
        this.isSealedAndUp(group) &&
        (await this.serveNames(group).then(
          () => false,
          () => true,
        ))
      )
        await sleep(RETRY_MS, undefined, { ref: false });
    };
    void follow().finally(() => this.followed.delete(group));
  }

  close(): void {
    this.closed.abort();
  }

  private isSealedAndUp(group: string): boolean {
    const pod = this.deps.state.workload(group)?.pod;
    return !this.closed.signal.aborted && !!pod?.metadata?.labels?.[LABELS.closed] && isUp(pod, NETWORK);
  }

  private async serveNames(group: string): Promise<void> {
    const { workloads, containers } = this.deps;
    const permissions = await this.locks.hold(group, () => this.read(group));
    if (!permissions?.allowed.some(({ host }) => !isIPv4(host))) return;
    const network = new NetworkContainer(
      containers(),
      group,
      (await workloads.variable(group, NETWORK, NETWORK_KEY)) ?? "",
    );
    for (let answers: Addresses = {}; this.isSealedAndUp(group); ) {
      const names = await network.exchangeNames(answers);
      answers = names.length > 0 ? await this.admit(group, names) : {};
    }
  }

  private async admit(group: string, names: string[]): Promise<Addresses> {
    const answers: Addresses = Object.fromEntries(names.map((name) => [name, []]));
    const hasChanged = await this.change(group, async (before) => {
      if (!before) return undefined;
      const resolved = new Map(before.resolved);
      const permitted = names.filter((name) => before.allowed.some((rule) => covers(rule, name))).slice(0, MAX_NAMES);
      const resolve = async (name: string): Promise<void> => {
        const found = await findDestination(this.deps.client, name);
        // Earlier addresses stay, as a program may still have them.
        const all = [...(resolved.get(name)?.peers ?? []), ...found.peers];
        const peers = [...new Map(all.map((peer) => [JSON.stringify(peer), peer])).values()].slice(-MAX_PEERS_PER_NAME);
        if (peers.length > 0) resolved.set(name, { ...found, addresses: [], peers });
        answers[name] = found.addresses;
      };
      await awaitAll(...permitted.map(resolve));
      return { ...before, resolved: [...resolved].slice(-MAX_NAMES) };
    });
    if (hasChanged) await sleep(TAKE_UP_MS);
    return answers;
  }

  /** Returns whether the policy changed. */
  private change(
    group: string,
    update: (before: Permissions | undefined) => Permissions | undefined | Promise<Permissions | undefined>,
  ): Promise<boolean> {
    return this.locks.hold(group, async () => {
      const before = await this.read(group);
      const after = await update(before);
      if (!after || JSON.stringify(after) === JSON.stringify(before)) return false;
      await this.deps.client.apply("networkpolicies", this.policyOf(group, after));
      return true;
    });
  }

  private async read(group: string): Promise<Permissions | undefined> {
    const policy = await this.deps.client.get<V1NetworkPolicy>("networkpolicies", objectName(group));
    return JSON.parse(policy?.metadata?.annotations?.[PERMISSIONS] ?? "null") ?? undefined;
  }

  private policyOf(group: string, permissions: Permissions): V1NetworkPolicy {
    const { own, allowed, resolved } = permissions;
    const labels = { [LABELS.installation]: this.deps.installation, [LABELS.workload]: objectName(group) };
    const destinationsOf = (rule: HostRule): Destination[] =>
      isIPv4(rule.host)
        ? [destinationAt([rule.host])]
        : resolved.filter(([name]) => covers(rule, name)).map(([, each]) => each);
    const outside = allowed.flatMap((rule) => destinationsOf(rule).flatMap((each) => egressTo(each, rule.port)));
    return {
      metadata: { name: objectName(group), labels, annotations: { [PERMISSIONS]: JSON.stringify(permissions) } },
      spec: {
        // A later pod of the group may be open, and must not be shut in by this.
        podSelector: { matchLabels: { ...labels, [LABELS.closed]: "true" } },
        policyTypes: ["Egress"],
        egress: [...own, ...outside],
      },
    };
  }
}
