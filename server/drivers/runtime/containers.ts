import type { Log } from "../../support/lines.ts";
import type { AttachedProcess, AttachOptions } from "../terminal/attached-process.ts";
import type { Mount } from "./storage.ts";

export type Labels = Record<string, string>;

export interface Endpoint {
  host: string;
  port: number;
}

export interface ContainerSpec {
  name: string;
  image: string;
  /** Replaces the image's entrypoint, unless `keepEntrypoint` is set. */
  command: string[];
  keepEntrypoint?: boolean;
  user?: string;
  env?: Record<string, string>;
  labels?: Labels;
  mounts?: Mount[];
  /** A new container gets these too. An existing one is not replaced for them. */
  mountsIfNew?: Mount[];
  /** The store that has its filestore and the copies of its folders. */
  store?: string;
  /** The service connects to these, at the `addresses` that `inspect` gives. */
  ports?: number[];
  /** Maps some of `ports` to fixed ports of the service's machine, for users. One that is taken gives a `PortError`. */
  forwards?: Record<number, number>;
  /** The other containers of its network reach these ports under its name. */
  offers?: number[];
  /** Without this, the container has no network. */
  network?: string;
  /** Maps extra host names to addresses, for a network that gave the address of its host. */
  hosts?: Record<string, string>;
  memoryMb?: number;
  /** Only Docker runs a PostgreSQL that needs this. */
  sharedMemoryMb?: number;
}

export interface OneOffSpec
  extends Pick<ContainerSpec, "image" | "command" | "user" | "env" | "network" | "hosts" | "memoryMb"> {
  /** Shares the network of this running container. */
  joins?: string;
}

export interface ContainerSummary {
  name: string;
  /** One whose group has lost its network counts as stopped. */
  state: "running" | "stopped" | "crashed";
  labels: Labels;
}

export interface ContainerDetails extends ContainerSummary {
  /** Where the service reaches each of its `ports` while it runs. */
  addresses: Record<number, Endpoint>;
  outOfMemory: boolean;
  /** Changes whenever the container starts again. */
  startedAt: string;
}

export interface ContainerEvent {
  name: string;
  action: string;
  exitCode?: number;
  labels: Labels;
}

export interface ExecOptions {
  user?: string;
  env?: Record<string, string>;
  workdir?: string;
  stdin?: string | Buffer;
  log?: Log;
}

export const MAX_EXEC_OUTPUT = 10 * 1024 * 1024;

export interface ExecResult {
  exitCode: number;
  /** Standard output and error, interleaved. Only the last 10 MB are kept. */
  output: string;
  truncated: boolean;
}

export interface PipeOptions {
  input?: AsyncIterable<Buffer>;
  /** Makes the error for a command that failed, from the end of its standard error. */
  explain(stderr: string): Error;
}

export interface LogOptions {
  tail?: number;
  since?: Date;
  /** Keeps reading until the signal fires or the container stops. */
  follow?: AbortSignal;
}

export interface ContainerStats {
  /** Milliseconds since 1970. */
  at: number;
  cpuNanoseconds: number;
  memoryBytes: number;
}

export interface Containers {
  /** Creates and starts a long-lived container. An existing one is replaced if it differs in more than labels. */
  ensureRunning(spec: ContainerSpec): Promise<void>;
  /** Runs a command in a new container, and then removes the container. */
  runOnce(spec: OneOffSpec): Promise<ExecResult>;
  /** Works like `runOnce`, but streams input and output of any size. The image needs a shell. */
  pipe(spec: OneOffSpec, options: PipeOptions): AsyncGenerator<Buffer>;
  /** Removes the containers of pipes and image builds that an earlier service left behind. */
  removeAbandonedHelpers(): Promise<void>;
  stop(name: string, graceSeconds: number): Promise<void>;
  remove(name: string): Promise<void>;
  inspect(name: string): Promise<ContainerDetails | undefined>;
  list(): Promise<ContainerSummary[]>;
  /** Throws if the command cannot start, or if its end is not seen. */
  exec(name: string, command: string[], options?: ExecOptions): Promise<ExecResult>;
  /** Runs a command interactively. If the container or its machine goes away, the exit code is not 0. */
  attach(name: string, command: string[], options: AttachOptions): AttachedProcess;
  logs(name: string, log: Log, options: LogOptions): Promise<void>;
  /** Returns undefined if the container is not running. */
  stats(name: string): Promise<ContainerStats | undefined>;
  /** Calls `onEnd` when the engine goes away. */
  watch(onEvent: (event: ContainerEvent) => void, onEnd: () => void): Promise<void>;
}
