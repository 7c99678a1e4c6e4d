import type { Readable } from "node:stream";
import type { Log } from "../../support/lines.ts";

export type Labels = Record<string, string>;

export interface Mount {
  kind: "volume" | "bind";
  source: string;
  /** Mounts this folder of the volume instead of the whole volume. */
  subpath?: string;
  target: string;
  readOnly?: boolean;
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
  /** Maps container ports to loopback ports. 0 lets the engine choose. */
  ports?: Record<number, number>;
  /** Without this or `joins`, the container has no network. */
  network?: string;
  /** Shares this running container's network, ports and names. It can then send no raw packets. */
  joins?: string;
  /** The name server that gets the names which the engine does not know. */
  dns?: string;
  /** It may change the firewall of its own network. */
  managesFirewall?: boolean;
  /** The engine does not start it again after it exits, or after a reboot. */
  staysDown?: boolean;
  /** Maps extra host names to addresses. */
  hosts?: Record<string, string>;
  memoryMb?: number;
  sharedMemoryMb?: number;
}

export interface ContainerSummary {
  name: string;
  /** One that has lost the network that it joined counts as stopped. */
  state: "running" | "stopped" | "crashed";
  labels: Labels;
}

export interface ContainerDetails extends ContainerSummary {
  ports: Record<number, number>;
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
  runOnce(spec: Omit<ContainerSpec, "name">): Promise<ExecResult>;
  /** Works like `runOnce`, but streams input and output of any size. The image needs a shell. */
  pipe(spec: Omit<ContainerSpec, "name">, options: PipeOptions): AsyncGenerator<Buffer>;
  /** Removes the containers of pipes and image builds that an earlier service left behind. */
  removeAbandonedHelpers(): Promise<void>;
  stop(name: string, graceSeconds: number): Promise<void>;
  remove(name: string): Promise<void>;
  inspect(name: string): Promise<ContainerDetails | undefined>;
  list(): Promise<ContainerSummary[]>;
  exec(name: string, command: string[], options?: ExecOptions): Promise<ExecResult>;
  /** Returns the host command that runs a command interactively in the container. */
  interactiveCommand(name: string, command: string[], options: { terminal: boolean }): string[];
  logs(name: string, log: Log, options: LogOptions): Promise<void>;
  /** Returns undefined if the container is not running. */
  stats(name: string): Promise<ContainerStats | undefined>;
  /** Calls `onEnd` when the engine goes away. */
  watch(onEvent: (event: ContainerEvent) => void, onEnd: () => void): Promise<void>;
}

export type VolumeSource = { kind: "plain" } | { kind: "overlay"; lower: string; upper: string; work: string };

export type MountSource = Pick<Mount, "kind" | "source" | "subpath">;

export interface Volumes {
  /** Returns the volume's path on the engine's own file system. */
  ensure(name: string, source: VolumeSource): Promise<string>;
  /** Returns a mount for a folder of another volume. On older engines, it creates the volume `name` for that. */
  ensureFolder(name: string, folder: { volume: string; subpath: string }): Promise<MountSource>;
  remove(name: string): Promise<void>;
  list(): Promise<string[]>;
}

export interface Networks {
  /** Returns the host's address on the network, or undefined if the engine has a name for the host. */
  ensure(name: string, members?: string[]): Promise<string | undefined>;
  remove(name: string): Promise<void>;
  list(): Promise<string[]>;
}

export interface BuildFile {
  path: string;
  content: Buffer | string;
}

export interface Layer {
  base: string;
  /** These files are added world-readable, at paths relative to `/`. */
  files: BuildFile[];
  /** The command runs on the host's network with the host's proxy variables, which the image does not keep. */
  command: string[];
  /** These variables are set for the command, and kept in the image. */
  env: Record<string, string>;
  log: Log;
  /** `entrypoint` and `stopSignal` replace those of the base image. */
  entrypoint?: string[];
  stopSignal?: string;
  /** A shared image belongs to no installation, and outlives this one. */
  shared?: boolean;
}

export interface LayerResult {
  exitCode: number;
  /** The last 64 KB of the command's output. */
  output: string;
}

export interface Images {
  /** Returns undefined if the image is not on this engine. */
  idOf(reference: string): Promise<string | undefined>;
  /** The paths at which the image declares a volume. */
  volumesOf(reference: string): Promise<string[]>;
  /** Throws a `PullError` when the registry or the engine refuses. */
  pull(reference: string, log: Log, platform?: string): Promise<void>;
  import(reference: string, rootfs: Readable): Promise<void>;
  /** Runs a command as root in a container of `base`, and if it exits 0 stores the result as the image `name`. */
  derive(name: string, layer: Layer): Promise<LayerResult>;
  tag(reference: string, name: string): Promise<void>;
  remove(reference: string): Promise<void>;
  /** Lists this installation's images that no container uses, with the size of their own layers. */
  unused(): Promise<{ reference: string; bytes: number }[]>;
  removeOwned(): Promise<void>;
}

export interface EngineDetails {
  product: "Docker" | "Docker Desktop" | "Podman";
  /** The version of the Docker API, which cannot be derived from Podman's own version number. */
  apiVersion: string;
  /** Whether the engine pulls through a proxy. */
  hasProxy: boolean;
}

/** A container engine, seen by one installation: it labels what it creates and lists nothing else. */
export interface Runtime {
  /** Finds the engine, and returns its address and version. */
  connect(): Promise<{ address: string; version: string }>;
  details(): Promise<EngineDetails>;
  containers: Containers;
  volumes: Volumes;
  networks: Networks;
  images: Images;
}
