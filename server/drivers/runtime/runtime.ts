import type { Readable } from "node:stream";
import type { Log } from "../../support/lines.ts";

export type Labels = Record<string, string>;

export interface Mount {
  kind: "volume" | "bind";
  source: string;
  /** A folder in the volume, mounted in place of the whole. */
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
  /** Container port to loopback port. 0 lets the engine choose. */
  ports?: Record<number, number>;
  /** Without one, the container has no network. */
  network?: string;
  /** Host name to address. */
  hosts?: Record<string, string>;
  memoryMb?: number;
  sharedMemoryMb?: number;
}

export interface ContainerSummary {
  name: string;
  state: "running" | "stopped" | "crashed";
  labels: Labels;
}

export interface ContainerDetails extends ContainerSummary {
  ports: Record<number, number>;
  exitCode: number;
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
  /** Standard output and error together. Only the end is kept of more than 10 MB. */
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

export interface Counters {
  /** Milliseconds since 1970. */
  at: number;
  cpuNanoseconds: number;
  memoryBytes: number;
}

export interface Containers {
  /** Makes a long-lived container run as specified, replacing one that differs in more than labels. */
  converge(spec: ContainerSpec): Promise<void>;
  /** Runs a command in a container of its own, and removes that. */
  runOnce(spec: Omit<ContainerSpec, "name">): Promise<ExecResult>;
  /** Like `runOnce`, for data of any size: yields standard output as fast as it is read. The image needs a shell. */
  pipe(spec: Omit<ContainerSpec, "name">, options: PipeOptions): AsyncGenerator<Buffer>;
  /** Removes the containers of pipes and image builds that an earlier service left behind. */
  removeAbandonedHelpers(): Promise<void>;
  stop(name: string, graceSeconds: number): Promise<void>;
  remove(name: string): Promise<void>;
  inspect(name: string): Promise<ContainerDetails | undefined>;
  list(): Promise<ContainerSummary[]>;
  exec(name: string, command: string[], options?: ExecOptions): Promise<ExecResult>;
  /** The host command that attaches a terminal to a command in the container. */
  interactiveCommand(name: string, command: string[], options: { terminal: boolean }): string[];
  logs(name: string, log: Log, options: LogOptions): Promise<void>;
  /** Undefined unless it runs. */
  counters(name: string): Promise<Counters | undefined>;
  /** Calls `onEnd` when the engine goes away. */
  watch(onEvent: (event: ContainerEvent) => void, onEnd: () => void): Promise<void>;
}

export type VolumeSource = { kind: "plain" } | { kind: "overlay"; lower: string; upper: string; work: string };

export type MountSource = Pick<Mount, "kind" | "source" | "subpath">;

export interface Volumes {
  /** Returns the volume's path on the engine's own file system. */
  ensure(name: string, source: VolumeSource): Promise<string>;
  /** What mounts a folder of another volume. An engine that cannot do that directly gets a volume `name` for it. */
  ensureFolder(name: string, folder: { volume: string; subpath: string }): Promise<MountSource>;
  remove(name: string): Promise<void>;
  list(): Promise<string[]>;
}

export interface Networks {
  /** Returns the address at which containers on it reach the engine's host, where the engine has no name for that. */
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
  /** Their paths are relative to `/`. Everyone may read them. */
  files: BuildFile[];
  /** It runs on the host's network, with the host's proxy variables, which the image does not keep. */
  command: string[];
  /** Set for the command, and kept in the image. */
  env: Record<string, string>;
  log: Log;
  /** These replace the base's own. */
  entrypoint?: string[];
  stopSignal?: string;
  /** The image then belongs to no installation, and outlives this one. */
  shared?: boolean;
}

export interface LayerResult {
  exitCode: number;
  /** The last 64 KB. */
  output: string;
}

export interface Images {
  /** Undefined when the image is not on this engine. */
  idOf(reference: string): Promise<string | undefined>;
  /** Throws a `PullError` when the registry or the engine refuses. */
  pull(reference: string, log: Log, platform?: string): Promise<void>;
  import(reference: string, rootfs: Readable): Promise<void>;
  /** Runs a command as root in a container of `base`, and if it exits 0 stores the result as the image `name`. */
  derive(name: string, layer: Layer): Promise<LayerResult>;
  tag(reference: string, name: string): Promise<void>;
  remove(reference: string): Promise<void>;
  /** This installation's images that no container uses, with the size of their own layers. */
  unused(): Promise<{ reference: string; bytes: number }[]>;
  removeOwned(): Promise<void>;
}

export interface EngineDetails {
  product: "Docker" | "Docker Desktop" | "Podman";
  /** Of the Docker API, which Podman's own version number says nothing about. */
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
