import type Docker from "dockerode";
import { LOOPBACK } from "../../support/ports.ts";
import type { ContainerSpec, Labels } from "../runtime/containers.ts";

const MB = 1024 * 1024;
/** The start of the network mode of a container that joins another. */
export const JOINS = "container:";

export interface EngineMount {
  kind: "volume" | "bind";
  source: string;
  /** Mounts this folder of the volume instead of the whole volume. */
  subpath?: string;
  target: string;
  readOnly?: boolean;
}

/** A container in the engine's own terms. */
export interface EngineSpec extends Omit<ContainerSpec, "mounts" | "mountsIfNew" | "ports"> {
  mounts?: EngineMount[];
  mountsIfNew?: EngineMount[];
  /** Maps container ports to loopback ports. 0 lets the engine choose. */
  ports?: Record<number, number>;
  /** Shares this running container's network, ports and names. It can then send no raw packets. */
  joins?: string;
  /** The name server that gets the names which the engine does not know. */
  dns?: string;
  /** It may change the firewall of its own network. */
  managesFirewall?: boolean;
  /** The engine does not start it again after it exits, or after a reboot. */
  staysDown?: boolean;
}

export function envList(env: Record<string, string> = {}): string[] {
  return Object.entries(env).map(([key, value]) => `${key}=${value}`);
}

export function createOptions(spec: EngineSpec, labels: Labels, longLived: boolean): Docker.ContainerCreateOptions {
  const ports = Object.entries(spec.ports ?? {});
  return {
    name: spec.name,
    Image: spec.image,
    ...(spec.keepEntrypoint ? { Cmd: spec.command } : { Entrypoint: spec.command, Cmd: [] }),
    User: spec.user,
    Env: envList(spec.env),
    Labels: { ...spec.labels, ...labels },
    ExposedPorts: Object.fromEntries(ports.map(([inside]) => [`${inside}/tcp`, {}])),
    HostConfig: {
      Init: true,
      NetworkMode: spec.joins ? JOINS + spec.joins : (spec.network ?? "none"),
      Dns: spec.dns ? [spec.dns] : undefined,
      CapAdd: spec.managesFirewall ? ["NET_ADMIN"] : undefined,
      // A raw packet would not pass through the firewall.
      CapDrop: spec.joins ? ["NET_RAW"] : undefined,
      ExtraHosts: Object.entries(spec.hosts ?? {}).map(([name, address]) => `${name}:${address}`),
      PortBindings: Object.fromEntries(
        ports.map(([inside, outside]) => [`${inside}/tcp`, [{ HostIp: LOOPBACK, HostPort: String(outside || "") }]]),
      ),
      Mounts: [...(spec.mounts ?? []), ...(spec.mountsIfNew ?? [])].map(
        ({ kind, source, subpath, target, readOnly }) => ({
          Type: kind,
          Source: source,
          Target: target,
          ReadOnly: readOnly,
          ...(subpath && {
            VolumeOptions: { Subpath: subpath, NoCopy: true } as Docker.MountSettings["VolumeOptions"],
          }),
        }),
      ),
      // The engine alone can tell a stop by hand from a reboot, so it decides what comes back.
      RestartPolicy: { Name: longLived && !spec.staysDown ? "unless-stopped" : "no" },
      LogConfig: { Type: "json-file", Config: { "max-size": "20m", "max-file": "2" } },
      SecurityOpt: ["no-new-privileges"],
      Memory: spec.memoryMb && spec.memoryMb * MB,
      MemorySwap: spec.memoryMb && spec.memoryMb * MB,
      ShmSize: spec.sharedMemoryMb && spec.sharedMemoryMb * MB,
    },
  };
}
