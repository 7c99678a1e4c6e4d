import type { KubernetesRuntime } from "../../server/drivers/kubernetes/kubernetes-runtime.ts";
import { type Check, type CheckContext, fail, requireVersion } from "./check.ts";
import { odooImage } from "./images.ts";

const TRY_LINK = `mkdir -p checks; cd checks; touch "$$"; ln "$$" "$$.link"; rm "$$" "$$.link"
df --output=avail --block-size=1G . | tail -n 1`;

/** These checks run only where the settings name Kubernetes. */
function clusterOf({ runtime }: CheckContext): Promise<KubernetesRuntime> {
  return runtime() as Promise<KubernetesRuntime>;
}

export const cluster: Check = {
  name: "Kubernetes",
  needs: ["Settings"],
  async run({ runtime }) {
    const { version, address } = await (await runtime()).connect();
    return `${requireVersion(version.replace(/[-+].*/, ""), "1.31", "Kubernetes")} at ${address}`;
  },
};

export const stores: Check = {
  name: "Stores",
  needs: ["Containers"],
  async run(context) {
    // They would belong to no home.
    if (!context.home.installation()) return { note: "They are made when the service first starts." };
    const described = await (await clusterOf(context)).stores.describe();
    const lines = described.map(
      async ({ store, node }) => `${store.name} on ${node}, ${Number(await store.run(TRY_LINK))} GB free`,
    );
    return (await Promise.all(lines)).join("; ");
  },
};

export const policies: Check = {
  name: "Policies",
  needs: ["Containers"],
  async run(context) {
    const { sealing, teams } = await (await clusterOf(context)).policyCheck.run(await odooImage(context));
    if (sealing && teams) return "a sealed pod reaches nothing, and teams are kept apart";
    const effects = [
      ...(sealing ? [] : ["sealed environments are refused"]),
      ...(teams ? [] : ["every pod of the cluster can reach every team's environments"]),
    ];
    return fail(
      `This cluster does not enforce NetworkPolicies, so ${effects.join(", and ")}. Install a network plugin that does, such as Calico or Cilium.`,
    );
  },
};
