import type { V1LabelSelector, V1NetworkPolicy, V1NetworkPolicySpec } from "@kubernetes/client-node";
import { awaitAll } from "../../support/async.ts";
import type { Labels } from "../runtime/containers.ts";
import type { Networks } from "../runtime/runtime.ts";
import type { ClusterClient } from "./client.ts";
import { LABELS, objectName } from "./names.ts";

const NAME = "branchyard.name";

/** A network is a label, and a NetworkPolicy that lets the pods which have it reach each other. */
export class KubernetesNetworks implements Networks {
  private readonly own: Labels;
  private standing: Promise<unknown> | undefined;

  constructor(
    private readonly client: ClusterClient,
    installation: string,
    private readonly prefix: string,
  ) {
    this.own = { [LABELS.installation]: installation };
  }

  /** Other policies only add to these two, so a pod whose own is missing is shut in and not left open. */
  async ensureStandingPolicies(): Promise<void> {
    const service = { podSelector: { matchLabels: { [LABELS.service]: "true" } } };
    this.standing ??= awaitAll(
      this.apply(`${this.prefix}-from-service`, { podSelector: this.pods({}), ...ingressFrom(service) }),
      this.apply(`${this.prefix}-closed`, {
        podSelector: this.pods({ [LABELS.closed]: "true" }),
        policyTypes: ["Egress"],
      }),
    ).catch((error: unknown) => {
      this.standing = undefined;
      throw error;
    });
    await this.standing;
  }

  async ensure(name: string, members: string[] = []): Promise<undefined> {
    const inside = this.pods({ [LABELS.network]: objectName(name) });
    const admit = ingressFrom({ podSelector: inside });
    const matchExpressions = [{ key: LABELS.workload, operator: "In", values: members.map(objectName) }];
    await awaitAll(
      this.apply(name, { podSelector: inside, ...admit }, name),
      members.length > 0 && this.apply(`${name}.members`, { podSelector: { matchExpressions }, ...admit }, name),
    );
    return undefined;
  }

  async remove(name: string): Promise<void> {
    for (const policy of [`${name}.members`, name]) await this.client.delete("networkpolicies", objectName(policy));
  }

  /** The standing policies count too, so that removing all networks leaves nothing. */
  async list(): Promise<string[]> {
    const labelSelector = `${LABELS.installation}=${this.own[LABELS.installation]},!${LABELS.workload}`;
    const { items } = await this.client.list<V1NetworkPolicy>("networkpolicies", { labelSelector });
    return [...new Set(items.flatMap(({ metadata }) => metadata?.annotations?.[NAME] ?? []))];
  }

  private pods(labels: Labels): V1LabelSelector {
    return { matchLabels: { ...this.own, ...labels } };
  }

  private apply(name: string, spec: V1NetworkPolicySpec, network = name): Promise<unknown> {
    const metadata = { name: objectName(name), labels: this.own, annotations: { [NAME]: network } };
    return this.client.apply("networkpolicies", { metadata, spec });
  }
}

/** The library's types call `from` by another name. */
function ingressFrom(peer: { podSelector: V1LabelSelector }): Pick<V1NetworkPolicySpec, "policyTypes" | "ingress"> {
  return { policyTypes: ["Ingress"], ingress: [{ from: [peer] } as object] };
}
