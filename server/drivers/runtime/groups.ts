import type { HostRule } from "../../support/host-rules.ts";
import type { ContainerSpec, Endpoint } from "./containers.ts";

/** What a sealed group may reach. */
export interface Seal {
  catcher: Endpoint & { key: string };
  /** Connections to these are not reported. */
  own: HostRule[];
  allowed: HostRule[];
  /** A blocked call is told to run this, followed by its host. */
  command: string | null;
}

export interface Sidecar {
  /** The group's containers resolve this name to their loopback. */
  alias: string;
  /** Its name is the main container's, two underscores, and a suffix. */
  spec: ContainerSpec;
  /** Is called once the sidecar has started. */
  waitUntilReady(): Promise<void>;
}

/** The image and the key of a group's network container. */
export interface NetworkHelper {
  image: string;
  key: string;
}

export interface SharedNetwork extends NetworkHelper {
  seal: Seal | null;
  sidecars: Sidecar[];
  /** The main container does nothing until it is told to, so it need not wait for a way out. */
  startsIdle?: boolean;
}

export type GroupNetwork = Pick<ContainerSpec, "name" | "ports" | "forwards" | "network" | "hosts">;

/**
 * A main container, alone or with others in one network. If there are others, one is a `NetworkContainer`. A group goes
 * by its main container's name, and `Containers` reaches each of its members.
 */
export interface Groups {
  /** Runs these containers and no others. Unless it starts idle, the main one starts last, once the seal holds. */
  ensureRunning(main: ContainerSpec, shared?: SharedNetwork): Promise<void>;
  /** Does ahead what it can of `ensureRunning` for a sealed group. */
  prepareSealed(main: GroupNetwork, helper: NetworkHelper): Promise<void>;
  /** Throws if it can tell in advance that no group can be sealed. */
  requireSealing(helperImage: string): Promise<void>;
  /** Changes what a sealed group may reach, if it runs. */
  allow(name: string, key: string, allowed: HostRule[]): Promise<void>;
  /** Frees the group's memory. Its mounts and its logs stay, and the containers' other files may be lost. */
  stop(name: string, graceSeconds: number): Promise<void>;
  remove(name: string): Promise<void>;
}
