import { EventEmitter } from "node:events";
import type { V1Pod, V1StatefulSet } from "@kubernetes/client-node";
import type { ContainerEvent } from "../runtime/containers.ts";
import type { ClusterClient } from "./client.ts";
import { groupOf, LABELS, objectName } from "./names.ts";
import { ANNOTATIONS, type Member, type MemberState, stateOf, type Workload } from "./pod-state.ts";
import { WatchedObjects } from "./watched-objects.ts";

const POD_SUFFIX = "-0";

export function podName(group: string): string {
  return objectName(group) + POD_SUFFIX;
}

interface Events {
  change: [];
  container: [ContainerEvent];
  lost: [];
}

/** This installation's workloads, from two watches. A group that is stopped has none, so it costs the cluster nothing. */
export class ClusterState {
  readonly events = new EventEmitter<Events>().setMaxListeners(0);
  private readonly sets: WatchedObjects<V1StatefulSet>;
  private readonly pods: WatchedObjects<V1Pod>;
  private readonly workloads = new Map<string, Workload>();

  constructor(client: ClusterClient, installation: string) {
    const selector = `${LABELS.installation}=${installation}`;
    const onLost = (): void => void this.events.emit("lost");
    this.sets = new WatchedObjects(client, "statefulsets", selector, { onLost, onChange: (name) => this.update(name) });
    const onChange = (name: string): void => this.update(name.slice(0, -POD_SUFFIX.length));
    this.pods = new WatchedObjects(client, "pods", selector, { onLost, onChange });
  }

  async ensure(): Promise<void> {
    await Promise.all([this.sets.ensure(), this.pods.ensure()]);
  }

  all(): Workload[] {
    return [...this.workloads.values()];
  }

  workload(group: string): Workload | undefined {
    return this.workloads.get(objectName(group));
  }

  /** It may be that of a workload which has been deleted. */
  pod(group: string): V1Pod | undefined {
    return this.pods.get(podName(group));
  }

  find(container: string): { workload: Workload; member: Member } | undefined {
    const workload = this.workload(groupOf(container));
    const member = workload?.members.find(({ name }) => name === container);
    return workload && member && { workload, member };
  }

  stateOf(container: string): MemberState | undefined {
    const found = this.find(container);
    return found && stateOf(found.workload, found.member);
  }

  /** Checks after each change, until the check gives a value or the time is up. */
  async until<T>(check: () => T | undefined | false, timeoutMs: number): Promise<T | undefined> {
    const deadline = Date.now() + timeoutMs;
    for (;;) {
      await this.ensure();
      const result = check();
      if (result || Date.now() > deadline) return result || undefined;
      await new Promise<void>((resolve) => {
        const wake = (): void => {
          clearTimeout(timer);
          this.events.off("change", wake);
          resolve();
        };
        const timer = setTimeout(wake, 1000);
        this.events.on("change", wake);
      });
    }
  }

  /** Calls back when the container stops, or its node is given up for lost. Returns the way to stop listening. */
  onEnd(container: string, callback: () => void): () => void {
    const listener = ({ name, action }: ContainerEvent): unknown =>
      name === container && action === "die" && callback();
    this.events.on("container", listener);
    return () => void this.events.off("container", listener);
  }

  close(): void {
    this.sets.close();
    this.pods.close();
  }

  private update(name: string): void {
    const [before, set, pod] = [this.workloads.get(name), this.sets.get(name), this.pods.get(name + POD_SUFFIX)];
    const isOwn = pod?.metadata?.ownerReferences?.some(({ uid }) => uid === set?.metadata?.uid);
    const description = set?.metadata?.annotations?.[ANNOTATIONS.description];
    const after: Workload | undefined = description && {
      ...JSON.parse(description),
      set,
      pod: isOwn ? pod : undefined,
    };
    if (after) this.workloads.set(name, after);
    else this.workloads.delete(name);
    for (const event of eventsBetween(before, after)) this.events.emit("container", event);
    this.events.emit("change");
  }
}

function eventsBetween(before: Workload | undefined, after: Workload | undefined): ContainerEvent[] {
  const statesOf = (workload: Workload | undefined): Map<string, MemberState> =>
    new Map(workload?.members.map((member) => [member.name, stateOf(workload, member)]));
  const [earlier, later] = [statesOf(before), statesOf(after)];
  return [...new Map([...earlier, ...later]).values()].flatMap(({ name, labels }) => {
    const [was, is] = [earlier.get(name), later.get(name)];
    const isSameRun = was?.state === is?.state && was?.startedAt === is?.startedAt;
    const hasEnded = was?.state === "running" && !isSameRun;
    const hasCrashed = hasEnded && is && (is.state === "crashed" || is.restarts > was.restarts);
    return [
      ...(hasCrashed && is.outOfMemory ? [{ action: "oom" }] : []),
      ...(hasEnded ? [{ action: "die", exitCode: hasCrashed ? is.exitCode : undefined }] : []),
      ...(is?.state === "running" && !isSameRun ? [{ action: "start" }] : []),
      ...(is ? [] : [{ action: "destroy" }]),
    ].map((event) => ({ ...event, name, labels }));
  });
}
