import type { V1ContainerStatus, V1Pod, V1StatefulSet } from "@kubernetes/client-node";
import type { ContainerDetails, Labels } from "../runtime/containers.ts";

export const ANNOTATIONS = { description: "branchyard.description", order: "branchyard.order" } as const;
export const MAIN = "main";
export const NETWORK = "network";

export interface Member {
  name: string;
  /** Its name in the pod. */
  container: string;
  labels: Labels;
  ports: number[];
  forwards: Record<number, number>;
  /** Whom its commands run as. It is absent if the container has its image's entrypoint, and may have no shell. */
  user?: string;
}

/** What a StatefulSet notes about itself. The main container is the first member. */
export interface Description {
  fingerprint: string;
  members: Member[];
  /** The main container waits until the service has set up the network container, at each start of the pod. */
  startsHeld: boolean;
}

/** What the main container was last told, as noted on its pod. */
export interface Order {
  isHeld: boolean;
  at: number;
  /** The id of the network container that was set up for it. */
  network?: string;
}

/** A StatefulSet of one pod, which holds one group. */
export interface Workload extends Description {
  set: V1StatefulSet;
  pod: V1Pod | undefined;
}

export interface MemberState extends Omit<ContainerDetails, "addresses"> {
  /** Of its last exit. */
  exitCode: number | undefined;
  restarts: number;
}

export function statusOf(pod: V1Pod | undefined, container: string): V1ContainerStatus | undefined {
  return pod?.status?.containerStatuses?.find(({ name }) => name === container);
}

export function orderOf(pod: V1Pod | undefined): Order | undefined {
  return JSON.parse(pod?.metadata?.annotations?.[ANNOTATIONS.order] ?? "null") ?? undefined;
}

/** A dead node's pod still says that it runs. Only this condition turns, as the node is not there to turn the other. */
export function isOnLostNode(pod: V1Pod | undefined): boolean {
  const is = (type: string, status: string): boolean =>
    pod?.status?.conditions?.some((each) => each.type === type && each.status === status) ?? false;
  return is("Ready", "False") && is("ContainersReady", "True");
}

/** Whether its first process runs, even if that only waits. */
export function isUp(pod: V1Pod | undefined, container: string): boolean {
  return !pod?.metadata?.deletionTimestamp && !isOnLostNode(pod) && !!statusOf(pod, container)?.state?.running;
}

export function stateOf({ pod, startsHeld }: Workload, { name, container, labels }: Member): MemberState {
  const status = statusOf(pod, container);
  const order = container === MAIN ? orderOf(pod) : undefined;
  const isSetUp = !startsHeld || (isUp(pod, NETWORK) && order?.network === statusOf(pod, NETWORK)?.containerID);
  const isHeld = container === MAIN && (order?.isHeld || !isSetUp);
  const exit = status?.state?.terminated ?? status?.lastState?.terminated;
  const hasCrashed = !!exit && !status?.state?.running && !pod?.metadata?.deletionTimestamp;
  const restarts = status?.restartCount ?? 0;
  const since = new Date(status?.state?.running?.startedAt ?? exit?.startedAt ?? 0).getTime();
  return {
    name,
    labels,
    state: isHeld ? "stopped" : isUp(pod, container) ? "running" : hasCrashed ? "crashed" : "stopped",
    outOfMemory: exit?.reason === "OOMKilled" && new Date(exit.finishedAt ?? 0).getTime() >= (order?.at ?? 0) - 1000,
    // Kubernetes counts whole seconds, in which a container may start twice.
    startedAt: new Date(Math.max(since, order?.at ?? 0) + restarts).toISOString(),
    exitCode: exit?.exitCode,
    restarts,
  };
}
