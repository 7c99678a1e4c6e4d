import type { Containers } from "./containers.ts";
import type { Groups } from "./groups.ts";
import type { Images } from "./images.ts";
import type { Folders, Stores, Volumes } from "./storage.ts";

export interface Networks {
  /** Returns the host's address on the network, or undefined if the engine has a name for the host. */
  ensure(name: string, members?: string[]): Promise<string | undefined>;
  remove(name: string): Promise<void>;
  list(): Promise<string[]>;
}

export interface RuntimeOptions {
  /** The name of everything that the runtime makes by itself starts with this. */
  prefix: string;
  /** The folder that holds all folders which containers may need a copy of. */
  root: string;
  /** Returns an image that has a shell and coreutils. */
  shellImage(): Promise<string>;
  /** Returns one that has Python too. */
  pythonImage(): Promise<string>;
}

/** A Docker engine or a Kubernetes namespace, seen by one installation: it labels what it makes and lists nothing else. */
export interface Runtime {
  /** Finds the engine or the cluster. */
  connect(): Promise<{ product: string; address: string; version: string }>;
  /** Ends its connections, so that the process can exit. Containers go on running. */
  close(): void;
  containers: Containers;
  groups: Groups;
  stores: Stores;
  folders: Folders;
  volumes: Volumes;
  networks: Networks;
  images: Images;
}
