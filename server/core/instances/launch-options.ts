import type { Labels } from "../../drivers/runtime/containers.ts";
import { commandLine } from "../../support/command-line.ts";
import { PORTS } from "../../support/container-ports.ts";
import { LOOPBACK } from "../../support/ports.ts";
import type { NetworkOptions, Ports } from "./network/instance-network.ts";
import type { Sanitization } from "./odoo-conf.ts";

/** What differs between an environment's container and a temporary one. */
export interface LaunchOptions {
  /** The environment's. */
  name: string | null;
  port: number | null;
  debugPort: number | null;
  labels: Labels;
  localPath: string | null;
  sanitization: Sanitization;
  network: NetworkOptions;
}

/** For a temporary instance, which users do not reach. */
export const UNPUBLISHED = { name: null, port: null, debugPort: null, labels: {}, localPath: null };

export function portsOf({ port, debugPort }: Pick<LaunchOptions, "port" | "debugPort">, debug: boolean): Ports {
  const forwards: Record<number, number> = {};
  if (port) forwards[PORTS.http] = port;
  if (debug && debugPort) forwards[PORTS.debug] = debugPort;
  return {
    ports: [PORTS.http, PORTS.bridge, ...(debug ? [PORTS.debug] : [])],
    forwards,
  };
}

export function breakpointAdvice({ name, debugPort }: LaunchOptions, debug: boolean): string {
  if (name === null) return "A template's build and an isolated test run cannot be debugged.";
  const editor = debug
    ? `attach your editor to ${LOOPBACK}:${debugPort}`
    : `attach your editor after \`${commandLine("ide vscode", [name])}\``;
  return `To stop there, keep \`${commandLine("pdb", [name])}\` open in a terminal, or ${editor}.`;
}
