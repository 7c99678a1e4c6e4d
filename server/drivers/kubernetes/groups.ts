import { awaitAll } from "../../support/async.ts";
import { PORTS } from "../../support/container-ports.ts";
import type { HostRule } from "../../support/host-rules.ts";
import { NetworkContainer, networkContainerSpec } from "../helper/network-container.ts";
import type { ContainerSpec, Containers } from "../runtime/containers.ts";
import type { Groups, SharedNetwork } from "../runtime/groups.ts";
import type { ClusterClient } from "./client.ts";
import { groupOf, LABELS, objectName } from "./names.ts";
import type { PodLogs } from "./pod-logs.ts";
import type { PodPorts } from "./pod-ports.ts";
import type { PolicyCheck } from "./policy-check.ts";
import type { SealPolicies } from "./seal-policies.ts";
import type { StoppedPods } from "./stopped-pods.ts";
import type { Workloads } from "./workloads.ts";

interface Deps {
  client: ClusterClient;
  installation: string;
  workloads: Workloads;
  seals: SealPolicies;
  policyCheck: PolicyCheck;
  ports: PodPorts;
  logs: PodLogs;
  stopped: StoppedPods;
  containers(): Containers;
}

/** A group is one pod. */
export class KubernetesGroups implements Groups {
  constructor(private readonly deps: Deps) {}

  async ensureRunning(main: ContainerSpec, shared?: SharedNetwork): Promise<void> {
    const { workloads, ports } = this.deps;
    await awaitAll(
      shared ? this.startShared(main, shared) : workloads.ensure({ containers: [main] }),
      this.offer(main),
    );
    await workloads.release(main.name);
    await ports.addresses(main.name, { strict: true });
  }

  /** A pod's containers cannot be added one by one. */
  async prepareSealed(): Promise<void> {}

  requireSealing(helperImage: string): Promise<void> {
    return this.deps.policyCheck.requireSealing(helperImage);
  }

  allow(name: string, key: string, allowed: HostRule[]): Promise<void> {
    return this.deps.seals.allow(name, key, allowed);
  }

  async stop(name: string, graceSeconds: number): Promise<void> {
    await this.deps.logs.keep(name);
    // Only the main container gets the time, as a sidecar that is its own first process may ignore the signal.
    if (graceSeconds > 0) await this.deps.workloads.hold(name, graceSeconds).catch(() => undefined);
    await this.removePod(name);
  }

  async remove(name: string): Promise<void> {
    const { client, stopped } = this.deps;
    await awaitAll(this.removePod(name), client.delete("services", objectName(name)), stopped.forget(name));
  }

  /** Takes up the service's part in a container that runs, which an earlier service may have started. */
  resume(container: string): void {
    const { ports, seals } = this.deps;
    ports.addresses(container).catch(() => undefined);
    if (container === groupOf(container)) seals.followNames(container);
  }

  private async startShared(main: ContainerSpec, shared: SharedNetwork): Promise<void> {
    const { workloads, seals, policyCheck, containers } = this.deps;
    const { seal, sidecars, image, key } = shared;
    const aliases = sidecars.map(({ alias }) => alias);
    // Unlike the main container, sidecars start before the seal can be tried.
    if (seal && sidecars.length > 0) await policyCheck.requireSealing(image);
    const addresses = seal ? await seals.ensure(main.name, seal) : await seals.remove(main.name);
    const helper = networkContainerSpec(main.name, shared, seal ? { env: { SEALED_BY_POLICY: "1" } } : {});
    await workloads.ensure({
      containers: [main, { ...helper, ports: [PORTS.network] }, ...sidecars.map(({ spec }) => spec)],
      aliases,
      startsHeld: true,
      isSealed: seal !== null,
    });
    const isHeld = (await containers().inspect(main.name))?.state !== "running";
    const setUp = async (): Promise<void> => {
      const network = new NetworkContainer(containers(), main.name, key);
      await network.configure(aliases, seal && { ...seal, addresses: addresses ?? {} });
      if (seal && isHeld) await policyCheck.requireSealed(network);
    };
    const startsEarly = shared.startsIdle && sidecars.length === 0;
    await awaitAll(setUp(), startsEarly && workloads.release(main.name)).catch(async (error: unknown) => {
      if (seal && isHeld) await this.removePod(main.name);
      throw error;
    });
    if (seal) seals.followNames(main.name);
    await awaitAll(...sidecars.map(({ waitUntilReady }) => waitUntilReady()));
  }

  private async removePod(name: string): Promise<void> {
    const { workloads, seals, ports } = this.deps;
    await workloads.remove(name).finally(() => ports.release(name));
    await seals.remove(name);
  }

  private async offer({ name, offers }: ContainerSpec): Promise<void> {
    if (!offers) return;
    await this.deps.client.apply("services", {
      metadata: { name: objectName(name), labels: { [LABELS.installation]: this.deps.installation } },
      spec: {
        selector: { [LABELS.workload]: objectName(name) },
        ports: offers.map((port) => ({ name: `port-${port}`, port })),
      },
    });
  }
}
