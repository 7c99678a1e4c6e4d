import type { CoreV1Event, V1Pod } from "@kubernetes/client-node";
import { type BranchyardError, ImageError, UnavailableError } from "../../support/errors.ts";
import { MINUTE_MS } from "../../support/time.ts";
import type { ClusterClient } from "./client.ts";
import { type ClusterState, podName } from "./cluster-state.ts";
import { objectName } from "./names.ts";
import { isOnLostNode } from "./pod-state.ts";

const CREATED_WITHIN_MS = 30_000;
const SCHEDULED_WITHIN_MS = 15_000;
/** A new volume may have to be made, and a node may have to pull the image. */
const STARTED_WITHIN_MS = 15 * MINUTE_MS;
const IMAGE_FAILURES = ["ImagePullBackOff", "InvalidImageName", "ErrImageNeverPull"];

export function lostNodeError(pod: V1Pod | undefined): BranchyardError {
  return new UnavailableError(
    `The node ${pod?.spec?.nodeName} does not answer. What is stored there can be used again when it is back.`,
  );
}

/** The scheduler's reason why no node can take a pod, unless it only waits for a new claim to be bound. */
export function whyUnschedulable(pod: V1Pod): string | undefined {
  const message = pod.status?.conditions?.find(({ reason }) => reason === "Unschedulable")?.message;
  return message?.includes("unbound") ? undefined : message;
}

/** Waits until a group's pod passes the check. If it cannot, the error has Kubernetes' own reason. */
export async function waitForPod(
  { client, state }: { client: ClusterClient; state: ClusterState },
  group: string,
  isReady: (pod: V1Pod) => boolean,
): Promise<void> {
  const began = Date.now();
  const check = (): "ready" | "late" | undefined => {
    const pod = state.workload(group)?.pod;
    if (isOnLostNode(pod)) throw lostNodeError(pod);
    if (pod && !pod.metadata?.deletionTimestamp && isReady(pod)) return "ready";
    const statuses = [...(pod?.status?.containerStatuses ?? []), ...(pod?.status?.ephemeralContainerStatuses ?? [])];
    const unpulled = statuses.find(({ state }) => IMAGE_FAILURES.includes(state?.waiting?.reason ?? ""));
    if (unpulled) {
      throw new ImageError(
        `The node ${pod?.spec?.nodeName} cannot pull an image: ${unpulled.state?.waiting?.message}\nCheck that the nodes reach the registry, and that pull_secret lets them in.`,
      );
    }
    const limit = !pod ? CREATED_WITHIN_MS : whyUnschedulable(pod) ? SCHEDULED_WITHIN_MS : STARTED_WITHIN_MS;
    return Date.now() - began > limit ? "late" : undefined;
  };
  if ((await state.until(check, STARTED_WITHIN_MS)) === "ready") return;

  const [kind, name] = state.workload(group)?.pod ? ["pod", podName(group)] : ["statefulset", objectName(group)];
  const { items } = await client.list<CoreV1Event>("events", {
    fieldSelector: `involvedObject.name=${name},type=Warning`,
  });
  throw new UnavailableError(
    `Kubernetes did not start ${name}: ${items.at(-1)?.message ?? "it gave no reason."}\nSee \`kubectl describe ${kind} ${name}\`.`,
  );
}
