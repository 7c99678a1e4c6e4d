import type { Readable } from "node:stream";
import type { Log } from "../../support/lines.ts";

export interface BuildFile {
  path: string;
  content: Buffer | string;
}

export interface Layer {
  base: string;
  /** These files are added world-readable, at paths relative to `/`. */
  files: BuildFile[];
  /** The command can reach the outside, and gets the service's proxy variables, which the image does not keep. */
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
  /** Returns undefined if the image has not been pulled or built. */
  idOf(reference: string): Promise<string | undefined>;
  /** The paths at which the image declares a volume. */
  volumesOf(reference: string): Promise<string[]>;
  /** Throws a `PullError` if another source of the image may help, and otherwise an `ImageError`. */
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
