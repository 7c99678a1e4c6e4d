import { statSync } from "node:fs";
import { ClusterClient } from "../../server/drivers/kubernetes/client.ts";
import { WatchedObjects } from "../../server/drivers/kubernetes/watched-objects.ts";
import { KUBECONFIG, NODES, run } from "./cluster.ts";

const DIRECTIONS = [
  { type: "Egress", rules: "egress", peers: "to", own: "saddr", other: "daddr" },
  { type: "Ingress", rules: "ingress", peers: "from", own: "daddr", other: "saddr" },
];

function matches({ matchLabels = {}, matchExpressions = [] }, { metadata: { labels = {} } }) {
  if (matchExpressions.some(({ operator }) => operator !== "In")) throw new Error("The enforcer knows only `In`");
  return (
    Object.entries(matchLabels).every(([key, value]) => labels[key] === value) &&
    matchExpressions.every(({ key, values }) => values.includes(labels[key]))
  );
}

function chain({ type, rules, peers, own, other }, pods, policies) {
  const addressesOf = ({ ipBlock, podSelector }) =>
    ipBlock ? [ipBlock.cidr] : pods.filter((pod) => matches(podSelector, pod)).map(({ status }) => status.podIP);
  const lines = pods.flatMap((pod) => {
    const applying = policies.filter(({ spec }) => spec.policyTypes.includes(type) && matches(spec.podSelector, pod));
    const permitted = applying
      .flatMap(({ spec }) => spec[rules] ?? [])
      .flatMap((rule) => {
        const ports = rule.ports?.map(({ protocol, port }) => `${protocol.toLowerCase()} dport ${port}`) ?? [""];
        const addresses = rule[peers]?.flatMap(addressesOf) ?? ["0.0.0.0/0"];
        return addresses.flatMap((address) => ports.map((port) => `ip ${other} ${address} ${port} return`));
      });
    return applying.length > 0 ? [...permitted, "drop"].map((line) => `ip ${own} ${pod.status.podIP} ${line}`) : [];
  });
  return `chain ${rules} {\n${lines.join("\n")}\n}`;
}

/**
 * Neither Debian nor conda-forge has a network plugin that enforces NetworkPolicies. This does it for one namespace, with
 * each node's firewall. It knows nothing of Branchyard. Like a real one, it learns of a new pod a moment late.
 */
export class PolicyEnforcer {
  private readonly client: ClusterClient;
  private readonly watched;
  private readonly applied = new Map<number, string>();
  private timer: NodeJS.Timeout | undefined;
  private turn = Promise.resolve();
  private nodes: number[] = [];

  constructor(private readonly namespace: string) {
    process.env.KUBECONFIG = KUBECONFIG;
    this.client = new ClusterClient(namespace);
    const listeners = { onChange: () => void this.update(), onLost: () => undefined };
    this.watched = (["pods", "networkpolicies"] as const).map(
      (kind) => new WatchedObjects(this.client, kind, "", listeners),
    );
  }

  async enforceOn(nodes = NODES) {
    await Promise.all(this.watched.map((each) => each.ensure()));
    this.nodes = nodes;
    // A node that is started again has a new network.
    this.timer ??= setInterval(() => this.update(), 200);
    await this.update();
  }

  async stop() {
    await this.enforceOn([]);
    clearInterval(this.timer);
    for (const part of [...this.watched, this.client]) part.close();
  }

  private update() {
    this.turn = this.turn.then(async () => {
      const [pods, policies] = this.watched.map((each) => each.names().map((name) => each.get(name)));
      const running = pods.filter(({ status }) => status?.podIP && !["Succeeded", "Failed"].includes(status.phase));
      const chains = `${DIRECTIONS.map((direction) => chain(direction, running, policies)).join("\n")}
        chain forward { type filter hook forward priority 0; ct state established,related accept; jump egress; jump ingress; }`;
      for (const node of NODES) await this.load(node, this.nodes.includes(node) ? chains : "");
    });
    return this.turn;
  }

  private async load(node: number, chains: string) {
    const network = `/run/netns/branchyard-${node}`;
    const table = `table ip policies_${this.namespace}`;
    const { ino, ctimeMs } = statSync(network, { throwIfNoEntry: false }) ?? {};
    const wanted = `${ino} ${ctimeMs} ${chains}`;
    if (!ino || this.applied.get(node) === wanted) return;
    await run(
      "nsenter",
      [`--net=${network}`, "nft", "--file", "-"],
      `${table}\ndelete ${table}\n${table} {\n${chains}\n}`,
    ).then(
      () => this.applied.set(node, wanted),
      (error) => (/nsenter/.test(error.stderr) ? undefined : Promise.reject(error)),
    );
  }
}
