import type { V1Pod, V1Secret } from "@kubernetes/client-node";
import { awaitAll, Locks } from "../../support/async.ts";
import { EngineError, hasCode, UnavailableError } from "../../support/errors.ts";
import { MINUTE_MS } from "../../support/time.ts";
import type { FolderMount } from "../runtime/storage.ts";
import type { ClusterClient } from "./client.ts";
import { type ClusterState, podName } from "./cluster-state.ts";
import type { Execs } from "./execs.ts";
import {
  type ManifestContext,
  type Manifests,
  manifestsOf,
  type ResolvedImage,
  type WorkloadSpec,
} from "./manifests.ts";
import { LABELS, objectName } from "./names.ts";
import { lostNodeError, waitForPod } from "./pod-start.ts";
import { ANNOTATIONS, isOnLostNode, isUp, MAIN, NETWORK, type Order, orderOf, stateOf, statusOf } from "./pod-state.ts";
import { holdCommand, releaseCommand } from "./scripts.ts";

const SEEN_WITHIN_MS = 30_000;
const GONE_WITHIN_MS = 2 * MINUTE_MS;

interface Deps extends Omit<ManifestContext, "images"> {
  client: ClusterClient;
  state: ClusterState;
  execs: Execs;
  resolveImage(name: string): Promise<ResolvedImage>;
  /** Is called before any pod is made. */
  ensurePolicies(): Promise<void>;
  /** Is called before a container that mounts a store starts. */
  prepareStore(store: string, folders: FolderMount[], filestoreIds: string[]): Promise<void>;
}

/** Runs each group as a StatefulSet of one pod. A drain can then move it, and a lost node never leads to two. */
export class Workloads {
  private readonly locks = new Locks();

  constructor(private readonly deps: Deps) {}

  /** Returns when each container has started. The main one may be held until `release`. */
  async ensure(spec: WorkloadSpec): Promise<void> {
    const { state } = this.deps;
    const group = spec.containers[0].name;
    const manifests = await this.declare(spec);
    const hasStarted = (pod: V1Pod): boolean =>
      manifests.description.members.every(({ container }) => {
        const { state: now, lastState } = statusOf(pod, container) ?? {};
        return now?.running || now?.terminated || lastState?.terminated;
      });
    await waitForPod(this.deps, group, (pod) => !!pod.status?.podIP && hasStarted(pod));
    const { pod } = state.workload(group) ?? {};
    if (pod?.spec?.containers[0]?.image !== manifests.mainImage)
      await this.changeImage(group, pod, manifests.mainImage);
  }

  /** The part of `ensure` that does not wait for the pod. */
  async declare(spec: WorkloadSpec): Promise<Manifests> {
    const { client, state, resolveImage, ensurePolicies } = this.deps;
    const group = spec.containers[0].name;
    const resolved = spec.containers.map(async ({ image }) => [image, await resolveImage(image)] as const);
    const [images] = await awaitAll(awaitAll(...resolved), state.ensure(), ensurePolicies());
    const manifests = manifestsOf(spec, { ...this.deps, images: new Map(images) });
    const { set, secret, description, mainImage } = manifests;
    await this.locks.hold(group, async () => {
      const existing = state.workload(group);
      const states = existing?.members.map((member) => stateOf(existing, member).state) ?? [];
      // Kubernetes waits up to five minutes before it starts a crashed container again.
      const isUsable = existing?.fingerprint === description.fingerprint && !states.includes("crashed");
      if (!isUsable || states[0] !== "running") await this.prepareStore(spec);
      if (isUsable) {
        if (existing.set.spec?.template.spec?.containers[0]?.image !== mainImage)
          await client.apply("statefulsets", set);
        return;
      }
      if (existing || state.pod(group)) await this.delete(group);
      if (state.pod(group)) throw lostNodeError(state.pod(group));
      if (secret) await client.apply("secrets", secret);
      await client.apply("statefulsets", set);
      await state.until(() => state.workload(group), SEEN_WITHIN_MS);
    });
    return manifests;
  }

  /** Ends the main container's processes, and keeps its pod. */
  async hold(group: string, graceSeconds: number): Promise<void> {
    const { state } = this.deps;
    await state.ensure();
    const pod = state.workload(group)?.pod;
    if (isOnLostNode(pod)) throw lostNodeError(pod);
    if (!state.workload(group)) return;
    try {
      await this.order(group, { isHeld: true, at: Date.now() });
      await this.run(group, holdCommand(MAIN, graceSeconds));
    } catch (error) {
      if (!hasCode(error, "NotRunningError")) throw error;
      // It is between two starts, and only its removal keeps it from the next.
      await this.remove(group);
    }
  }

  async release(group: string): Promise<void> {
    const { state } = this.deps;
    const { pod } = state.workload(group) ?? {};
    if (state.stateOf(group)?.state !== "stopped" || !isUp(pod, MAIN)) return;
    await this.run(group, releaseCommand(MAIN));
    await this.order(group, { isHeld: false, at: Date.now(), network: statusOf(pod, NETWORK)?.containerID });
  }

  /** Returns when the pod is gone, unless its node is lost. */
  remove(group: string, { wait = true } = {}): Promise<void> {
    return this.locks.hold(group, () => this.delete(group, wait));
  }

  async variable(group: string, container: string, variable: string): Promise<string | undefined> {
    const containers = this.deps.state.workload(group)?.set.spec?.template.spec?.containers;
    const env = containers?.find(({ name }) => name === container)?.env;
    const { name, key = "" } = env?.find((each) => each.name === variable)?.valueFrom?.secretKeyRef ?? {};
    const value = name && (await this.deps.client.get<V1Secret>("secrets", name))?.data?.[key];
    return value && String(Buffer.from(value, "base64"));
  }

  private async delete(group: string, wait = true): Promise<void> {
    const { client, state } = this.deps;
    const name = objectName(group);
    await client.delete("statefulsets", name);
    await awaitAll(
      // With no time at all, Kubernetes would forget the pod before its node has ended it.
      client.delete("pods", podName(group), { gracePeriodSeconds: 1 }),
      client.deleteMatching("secrets", `${LABELS.workload}=${name}`),
    );
    const isGone = (): boolean =>
      !state.workload(group) && (!wait || !state.pod(group) || isOnLostNode(state.pod(group)));
    if (!(await state.until(isGone, GONE_WITHIN_MS)))
      throw new UnavailableError(
        `The pod ${podName(group)} does not end. See \`kubectl describe pod ${podName(group)}\`.`,
      );
  }

  private async prepareStore({ containers: [{ store, mounts = [] }] }: WorkloadSpec): Promise<void> {
    const ids = mounts.flatMap((mount) => (mount.kind === "filestore" ? [mount.source.id] : []));
    if (store)
      await this.deps.prepareStore(
        store,
        mounts.filter((mount) => mount.kind === "folder"),
        [...new Set(ids)],
      );
  }

  /** The image is the one thing in a pod that can change, so new dependencies keep the pod and its services. */
  private async changeImage(group: string, pod: V1Pod | undefined, image: string): Promise<void> {
    const before = statusOf(pod, MAIN)?.containerID;
    await this.deps.client.patch("pods", podName(group), { spec: { containers: [{ name: MAIN, image }] } });
    await waitForPod(this.deps, group, (now) => isUp(now, MAIN) && statusOf(now, MAIN)?.containerID !== before);
  }

  private async order(group: string, order: Order): Promise<void> {
    const { client, state, execs } = this.deps;
    if (!isUp(state.workload(group)?.pod, MAIN)) throw execs.notRunning(group);
    await client.patch("pods", podName(group), {
      metadata: { annotations: { [ANNOTATIONS.order]: JSON.stringify(order) } },
    });
    await state.until(() => !state.pod(group) || orderOf(state.pod(group))?.at === order.at, SEEN_WITHIN_MS);
  }

  private async run(group: string, command: string[]): Promise<void> {
    const { exitCode, output } = await this.deps.execs.exec({ name: group, container: MAIN, user: "0:0" }, command);
    if (exitCode !== 0) throw new EngineError(`${podName(group)} cannot be stopped or started: ${output}\nTry again.`);
  }
}
