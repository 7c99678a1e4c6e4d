import type { Readable } from "node:stream";
import type { Log } from "../../support/lines.ts";

export interface BuildFile {
  path: string;
  content: Buffer | string;
}

export interface ImageDefaults {
  command: string[];
  user: string;
  ports: number[];
  volumes: string[];
  labels: Record<string, string>;
}

export interface ImageDetails {
  id: string;
  /** What a registry has the image under, as `repository@sha256:…`. One that was never in a registry has none. */
  digest: string | undefined;
  /** What a container runtime is given to run it. */
  address: string;
  architecture: string;
  labels: Record<string, string>;
}

export interface Layer {
  base: string;
  /** These files are added world-readable, at paths relative to `/`. */
  files: BuildFile[];
  /** A tar archive of any size, which is unpacked at `/` with its modes, times and symlinks. */
  archive?: AsyncIterable<Buffer>;
  /** The command can reach the outside, and gets the service's proxy variables, which the image does not keep. */
  command: string[];
  /** These variables are set for the command, and kept in the image. */
  env: Record<string, string>;
  log: Log;
  /** `entrypoint` and `stopSignal` replace those of the base image. */
  entrypoint?: string[];
  stopSignal?: string;
  /** How the image runs where Branchyard does not start it. Ports, volumes and labels add to those of the base. */
  defaults?: ImageDefaults;
  /** A shared image belongs to no installation, and outlives this one. */
  shared?: boolean;
}

export interface LayerResult {
  exitCode: number;
  /** The last 64 KB of the command's output. */
  output: string;
}

export interface Images {
  /** Returns undefined if the image has not been pulled or built. */
  idOf(reference: string): Promise<string | undefined>;
  /** Works like `idOf`. If `reference` is an id, `name` says which repository's digest is wanted. */
  inspect(reference: string, name?: string): Promise<ImageDetails | undefined>;
  /** The paths at which the image declares a volume. */
  volumesOf(reference: string): Promise<string[]>;
  /** Throws a `PullError` if another source of the image may help, and otherwise an `ImageError`. */
  pull(reference: string, log: Log, platform?: string): Promise<void>;
  /** Sends an image to the registry that its name has, with the service's login. Returns its digest there. */
  push(reference: string, log: Log): Promise<string>;
  import(reference: string, rootfs: Readable): Promise<void>;
  /** Runs a command as root in a container of `base`, and if it exits 0 stores the result as the image `name`. */
  derive(name: string, layer: Layer): Promise<LayerResult>;
  tag(reference: string, name: string): Promise<void>;
  remove(reference: string): Promise<void>;
  /** Lists this installation's images that no container uses, with the size of their own layers. */
  unused(): Promise<{ reference: string; bytes: number }[]>;
  removeOwned(): Promise<void>;
}
