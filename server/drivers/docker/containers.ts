import type Docker from "dockerode";
import { awaitAll, poll } from "../../support/async.ts";
import { EngineError, NotRunningError } from "../../support/errors.ts";
import { digest, randomId } from "../../support/ids.ts";
import { type Log, lineSplitter, Tail } from "../../support/lines.ts";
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
  PipeOptions,
} from "../runtime/containers.ts";
import { MAX_EXEC_OUTPUT } from "../runtime/containers.ts";
import type { Channel } from "../runtime/end-marks.ts";
import { explainFailedStart } from "../runtime/start-failure.ts";
import type { Mount } from "../runtime/storage.ts";
import type { AttachedProcess, AttachOptions } from "../terminal/attached-process.ts";
import { attachToContainer } from "./attach.ts";
import type { EngineClient } from "./connection.ts";
import { NOT_FOUND, openStream } from "./connection.ts";
import { createOptions, type EngineMount, type EngineSpec, envList, JOINS } from "./create-options.ts";
import { isAbandonedBuild } from "./derive.ts";
import { channelOf, readFrames } from "./frames.ts";
import { isAbandonedPipe, pipeThrough } from "./pipe.ts";
import type { PublishedPorts } from "./published-ports.ts";

const SPEC_LABEL = "branchyard.spec";
const NOT_MODIFIED = 304;
const CONFLICT = 409;

/** What the rest of this folder may ask for, beyond what every runtime can do. */
export type DockerSpec = Omit<EngineSpec, "mounts" | "mountsIfNew" | "ports"> &
  Pick<ContainerSpec, "mountsIfNew" | "ports"> & { mounts?: (Mount | EngineMount)[] };

interface Mounts {
  toEngineMount(mount: Mount | EngineMount): Promise<EngineMount>;
  /** Is called before a container with these mounts starts. */
  prepare(mounts: (Mount | EngineMount)[]): Promise<void>;
}

export class DockerContainers implements Containers {
  constructor(
    private readonly engine: EngineClient,
    private readonly ports: PublishedPorts,
    private readonly mounts: Mounts,
  ) {}

  async ensureRunning(wanted: DockerSpec): Promise<void> {
    const spec = await this.toEngineSpec(wanted);
    const forwards = this.ports.labels(wanted);
    // The engine joins a container by its id, which changes when that one is replaced.
    const joins = spec.joins && (await this.find(spec.joins))?.Id;
    const settings = { ...spec, joins, labels: undefined, mountsIfNew: undefined, ...forwards };
    const fingerprint = digest(JSON.stringify(settings), 16);
    const existing = await this.inspect(spec.name);
    const isSame = existing?.labels[SPEC_LABEL] === fingerprint;
    if (!isSame || existing.state !== "running") await this.mounts.prepare(wanted.mounts ?? []);
    if (!isSame) {
      if (existing) await this.stop(spec.name, 10).then(() => this.remove(spec.name));
      const options = createOptions(spec, { ...this.engine.labels, ...forwards, [SPEC_LABEL]: fingerprint }, true);
      await this.engine.call((docker) => docker.createContainer(options));
    } else if (existing.state === "crashed" || (joins && existing.state === "stopped")) {
      // The engine ignores a start while it waits to restart a container, or while one runs in a network that is gone.
      await this.stop(spec.name, 0);
    }
    await this.engine.call((docker) => docker.getContainer(spec.name).start(), [NOT_MODIFIED]);
    const started = Object.keys(forwards).length > 0 && (await this.find(spec.name));
    if (started) await this.ports.addresses(started, { strict: true });
  }

  async runOnce(wanted: Omit<DockerSpec, "name">): Promise<ExecResult> {
    const name = this.oneOffName();
    const spec = await this.toEngineSpec({ ...wanted, name });
    const output = new Tail(MAX_EXEC_OUTPUT);
    try {
      const { StatusCode } = await this.engine.call(async (docker) => {
        const container = await docker.createContainer(createOptions(spec, this.engine.labels, false));
        await container.start();
        return container.wait();
      });
      await this.logs(name, (line) => output.add(`${line}\n`), {});
      const failedStart = StatusCode !== 0 && explainFailedStart(String(output));
      if (failedStart) throw new EngineError(failedStart);
      return { exitCode: StatusCode, output: String(output), truncated: output.truncated };
    } finally {
      await this.remove(name);
    }
  }

  async *pipe(spec: Omit<DockerSpec, "name">, options: PipeOptions): AsyncGenerator<Buffer> {
    const name = this.oneOffName();
    try {
      yield* pipeThrough(this.engine, await this.toEngineSpec({ ...spec, name }), options);
    } finally {
      await this.remove(name);
    }
  }

  async removeAbandonedHelpers(): Promise<void> {
    for (const container of await this.list()) {
      if (isAbandonedPipe(container) || isAbandonedBuild(container)) await this.remove(container.name);
    }
  }

  async stop(name: string, graceSeconds: number): Promise<void> {
    await this.engine.call((docker) => docker.getContainer(name).stop({ t: graceSeconds }), [NOT_MODIFIED, NOT_FOUND]);
    await this.ports.release(name);
  }

  async remove(name: string): Promise<void> {
    // A conflict means that a removal is under way, and its volumes are not free until it ends.
    const attempt = async (): Promise<true | undefined> => {
      await this.engine.call(
        (docker) => docker.getContainer(name).remove({ force: true, v: true }),
        [NOT_FOUND, CONFLICT],
      );
      return (await this.inspect(name)) ? undefined : true;
    };
    await poll(attempt, { timeoutMs: 30_000 });
    await this.ports.release(name);
  }

  async inspect(name: string): Promise<ContainerDetails | undefined> {
    const found = await this.find(name);
    if (!found) return undefined;
    const { Status, OOMKilled, StartedAt } = found.State;
    const joined = joinedId(found);
    const owner = joined ? await this.find(joined) : found;
    const hasNetwork = !joined || (owner?.State.Running && Date.parse(owner.State.StartedAt) <= Date.parse(StartedAt));
    return {
      name,
      state: hasNetwork ? stateOf(Status) : "stopped",
      labels: found.Config.Labels,
      addresses: owner ? await this.ports.addresses(owner) : {},
      outOfMemory: OOMKilled,
      startedAt: StartedAt,
    };
  }

  async list(): Promise<ContainerSummary[]> {
    const found = await this.engine.call((docker) =>
      docker.listContainers({ all: true, filters: this.engine.ownedFilter }),
    );
    const running = new Set(found.filter(({ State }) => State === "running").map(({ Id }) => Id));
    // An engine that was killed while it removed a container goes on listing it with no name, and cannot remove it.
    return found.flatMap((container) => {
      const [name, joined] = [container.Names[0], joinedId(container)];
      const state = joined && !running.has(joined) ? "stopped" : stateOf(container.State);
      return name ? { name: name.slice(1), state, labels: container.Labels } : [];
    });
  }

  async exec(name: string, command: string[], options: ExecOptions = {}): Promise<ExecResult> {
    const output = new Tail(MAX_EXEC_OUTPUT);
    const lines = lineSplitter(options.log ?? (() => undefined));
    const exitCode = await this.engine.call(
      async (docker) => {
        const exec = await docker.getContainer(name).exec({
          Cmd: command,
          User: options.user,
          Env: envList(options.env),
          WorkingDir: options.workdir,
          AttachStdin: options.stdin !== undefined,
          AttachStdout: true,
          AttachStderr: true,
        });
        const stream = await exec.start({ hijack: true, stdin: true });
        if (options.stdin !== undefined) stream.end(options.stdin);
        await readFrames(stream, (text) => {
          output.add(text);
          lines.write(text);
        });
        lines.end();
        // The engine records the exit code a moment after the output ends.
        return poll(async () => (await exec.inspect()).ExitCode ?? undefined, { timeoutMs: 10_000, everyMs: 10 });
      },
      [NOT_FOUND, CONFLICT],
    );
    if (exitCode === undefined) {
      throw new NotRunningError(`The container ${name} is not running. Start its environment and try again.`);
    }
    return { exitCode, output: String(output), truncated: output.truncated };
  }

  attach(name: string, command: string[], options: AttachOptions): AttachedProcess {
    return attachToContainer(this.engine.localAddress, name, command, options);
  }

  async logs(name: string, log: Log, { tail, since, follow }: LogOptions): Promise<void> {
    const query = { stdout: true, stderr: true, tail: tail ?? "all", since: since ? since.getTime() / 1000 : 0 };
    const lines = lineSplitter(log);
    await this.engine.call(
      async (docker) => {
        // dockerode's own call would buffer the whole log.
        const stream = await openStream(docker, {
          method: "GET",
          path: `/containers/${name}/logs?`,
          options: { ...query, follow: follow !== undefined },
          statusCodes: { 200: true, 404: "no such container", 409: "being removed" },
        });
        if (follow?.aborted) stream.destroy();
        follow?.addEventListener("abort", () => stream.destroy(), { once: true });
        await readFrames(stream, lines.write).catch((error: unknown) => {
          if (!follow?.aborted) throw error;
        });
      },
      [NOT_FOUND, CONFLICT],
    );
    lines.end();
  }

  stats(name: string): Promise<ContainerStats | undefined> {
    return this.engine.call(
      async (docker) => {
        const { cpu_stats, memory_stats, read } = await docker
          .getContainer(name)
          .stats({ stream: false, "one-shot": true });
        // The answer is empty if the container ends meanwhile.
        if (!memory_stats?.usage) return undefined;
        const cache = memory_stats.stats?.inactive_file ?? memory_stats.stats?.total_inactive_file ?? 0;
        return {
          at: Date.parse(read),
          cpuNanoseconds: cpu_stats.cpu_usage.total_usage,
          memoryBytes: memory_stats.usage - cache,
        };
      },
      [NOT_FOUND, CONFLICT],
    );
  }

  async watch(onEvent: (event: ContainerEvent) => void, onEnd: () => void): Promise<void> {
    const filters = {
      ...this.engine.ownedFilter,
      type: ["container" as const],
      event: ["start", "die", "oom", "destroy"],
    };
    const stream = await this.engine.call((docker) => docker.getEvents({ filters }));
    const lines = lineSplitter((line) => {
      const { Action, Actor } = JSON.parse(line);
      const { name, exitCode, ...labels } = Actor.Attributes;
      // A container that the engine started again has other ports.
      if (Action === "start") this.relayPorts(name);
      onEvent({ name, action: Action, exitCode: exitCode === undefined ? undefined : Number(exitCode), labels });
    });
    stream.setEncoding("utf8");
    stream
      .on("data", lines.write)
      .on("error", () => undefined)
      .on("close", onEnd);
    if (this.engine.tunnel)
      for (const { name, state } of await this.list()) if (state === "running") this.relayPorts(name);
  }

  /** Starts a command whose input and output stay open. */
  openChannel(name: string, command: string[]): Promise<Channel> {
    const attached = { AttachStdin: true, AttachStdout: true, AttachStderr: true };
    return this.engine.call(async (docker) => {
      const exec = await docker.getContainer(name).exec({ Cmd: command, ...attached });
      return channelOf(await exec.start({ hijack: true, stdin: true }));
    });
  }

  private relayPorts(name: string): void {
    if (this.engine.tunnel) this.inspect(name).catch(() => undefined);
  }

  /** The keys keep their order, which is part of the fingerprint. */
  private async toEngineSpec(spec: DockerSpec): Promise<EngineSpec> {
    const convert = (mounts: DockerSpec["mounts"]): Promise<EngineMount[]> | undefined =>
      mounts && awaitAll(...mounts.map((mount) => this.mounts.toEngineMount(mount)));
    const [mounts, mountsIfNew] = await awaitAll(convert(spec.mounts), convert(spec.mountsIfNew));
    return { ...spec, mounts, mountsIfNew, ports: this.ports.bindings(spec), forwards: undefined, offers: undefined };
  }

  private find(name: string): Promise<Docker.ContainerInspectInfo | undefined> {
    return this.engine.call((docker) => docker.getContainer(name).inspect(), [NOT_FOUND]);
  }

  private oneOffName(): string {
    return `branchyard-${this.engine.installation}-once-${randomId()}`;
  }
}

function joinedId({ HostConfig }: { HostConfig?: { NetworkMode?: string } }): string | undefined {
  return HostConfig?.NetworkMode?.startsWith(JOINS) ? HostConfig.NetworkMode.slice(JOINS.length) : undefined;
}

function stateOf(status: string): ContainerSummary["state"] {
  if (status === "running") return "running";
  return status === "restarting" || status === "dead" ? "crashed" : "stopped";
}
