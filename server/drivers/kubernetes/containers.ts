import pLimit from "p-limit";
import { hasCode } from "../../support/errors.ts";
import type { Log } from "../../support/lines.ts";
import type {
  ContainerDetails,
  ContainerEvent,
  ContainerSpec,
  ContainerStats,
  ContainerSummary,
  Containers,
  ExecOptions,
  ExecResult,
  LogOptions,
  OneOffSpec,
  PipeOptions,
} from "../runtime/containers.ts";
import type { AttachedProcess, AttachOptions } from "../terminal/attached-process.ts";
import { attachToPod } from "./attach.ts";
import type { ClusterState } from "./cluster-state.ts";
import type { Execs } from "./execs.ts";
import type { KubernetesGroups } from "./groups.ts";
import { groupOf } from "./names.ts";
import type { OneOffs } from "./one-offs.ts";
import type { PodLogs } from "./pod-logs.ts";
import type { PodPorts } from "./pod-ports.ts";
import { stateOf } from "./pod-state.ts";
import type { Workloads } from "./workloads.ts";

/** Those of cgroup v2, and then those of v1. A namespaced Role cannot ask a node for these. */
const CGROUP_FILES =
  "cpu.stat memory.current memory.stat cpuacct/cpuacct.usage memory/memory.usage_in_bytes memory/memory.stat";
const MAX_STATS_AT_ONCE = 8;

interface Deps {
  state: ClusterState;
  execs: Execs;
  workloads: Workloads;
  groups: KubernetesGroups;
  oneOffs: OneOffs;
  ports: PodPorts;
  logs: PodLogs;
}

export class KubernetesContainers implements Containers {
  private readonly statsLimit = pLimit(MAX_STATS_AT_ONCE);

  constructor(private readonly deps: Deps) {}

  ensureRunning(spec: ContainerSpec): Promise<void> {
    return this.deps.groups.ensureRunning(spec);
  }

  async runOnce(spec: OneOffSpec): Promise<ExecResult> {
    const { target, env, remove } = await this.deps.oneOffs.start(spec);
    return this.deps.execs.exec(target, spec.command, { env }).finally(remove);
  }

  async *pipe(spec: OneOffSpec, options: PipeOptions): AsyncGenerator<Buffer> {
    const { target, remove, ...settings } = await this.deps.oneOffs.start(spec);
    try {
      yield* this.deps.execs.pipe(target, spec.command, { ...options, ...settings });
    } finally {
      await remove();
    }
  }

  removeAbandonedHelpers(): Promise<void> {
    return this.deps.oneOffs.removeAbandoned();
  }

  /** A pod's other containers can only stop together. */
  stop(name: string, graceSeconds: number): Promise<void> {
    const { workloads, groups } = this.deps;
    return name === groupOf(name) ? workloads.hold(name, graceSeconds) : groups.stop(groupOf(name), graceSeconds);
  }

  remove(name: string): Promise<void> {
    return this.deps.groups.remove(groupOf(name));
  }

  async inspect(name: string): Promise<ContainerDetails | undefined> {
    const { state, ports } = this.deps;
    await state.ensure();
    const found = state.stateOf(name);
    return found && { ...found, addresses: found.state === "running" ? await ports.addresses(name) : {} };
  }

  async list(): Promise<ContainerSummary[]> {
    await this.deps.state.ensure();
    return this.deps.state.all().flatMap((workload) => workload.members.map((member) => stateOf(workload, member)));
  }

  async exec(name: string, command: string[], options?: ExecOptions): Promise<ExecResult> {
    return this.deps.execs.exec(await this.deps.execs.target(name), command, options);
  }

  attach(name: string, command: string[], options: AttachOptions): AttachedProcess {
    return attachToPod(this.deps.execs, name, command, options);
  }

  logs(name: string, log: Log, options: LogOptions): Promise<void> {
    return this.deps.logs.read(name, log, options);
  }

  async stats(name: string): Promise<ContainerStats | undefined> {
    const read = (): Promise<ExecResult> =>
      this.exec(name, ["grep", "-sH", "", ...CGROUP_FILES.split(" ")], { user: "0:0", workdir: "/sys/fs/cgroup" });
    const result = await this.statsLimit(read).catch((error: unknown) =>
      hasCode(error, "NotRunningError") || hasCode(error, "UnavailableError") ? undefined : Promise.reject(error),
    );
    const value = (pattern: string): number =>
      Number(new RegExp(`${pattern}(\\d+)$`, "m").exec(result?.output ?? "")?.[1] ?? 0);
    const memory = value("memory.(?:current|usage_in_bytes):");
    if (!memory) return undefined;
    return {
      at: Date.now(),
      cpuNanoseconds: value("cpuacct.usage:") || value(":usage_usec ") * 1000,
      memoryBytes: memory - value(":inactive_file "),
    };
  }

  async watch(onEvent: (event: ContainerEvent) => void, onEnd: () => void): Promise<void> {
    const { state, groups } = this.deps;
    await state.ensure();
    const listener = (event: ContainerEvent): void => {
      if (event.action === "start") groups.resume(event.name);
      onEvent(event);
    };
    state.events.on("container", listener).once("lost", () => {
      state.events.off("container", listener);
      onEnd();
    });
    for (const { name, state } of await this.list()) if (state === "running") groups.resume(name);
  }
}
