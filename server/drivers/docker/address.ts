import { homedir } from "node:os";
import { join } from "node:path";
import { EngineError } from "../../support/errors.ts";
import { digest } from "../../support/ids.ts";
import { clientConfigDirectory, readClientConfig, readJson } from "../registry/docker-config.ts";

const DEFAULT_ADDRESS = "unix:///var/run/docker.sock";

/** `branchyard setup` keeps its own engine here. The path is short, as socket paths are limited to 108 bytes. */
export function privateEngineDirectory(): string {
  return join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "branchyard", "engine");
}

export function privateEngineAddress(): string {
  return `unix://${privateEngineDirectory()}/docker.sock`;
}

/** Returns the addresses to try, in order. A home stays with the engine that has its data, unless overridden. */
export function engineAddresses(savedAddress: string | undefined): string[] {
  const { DOCKER_HOST, DOCKER_CONTEXT } = process.env;
  if (DOCKER_HOST) return [DOCKER_HOST];
  if (DOCKER_CONTEXT) return [contextAddress(DOCKER_CONTEXT)];
  if (savedAddress) return [savedAddress];
  const current = readClientConfig().currentContext;
  return [contextAddress(current || "default"), privateEngineAddress()];
}

function contextAddress(context: string): string {
  if (context === "default") return DEFAULT_ADDRESS;
  const path = join(clientConfigDirectory(), "contexts", "meta", digest(context), "meta.json");
  const address = readJson<{ Endpoints?: { docker?: { Host?: string } } }>(path)?.Endpoints?.docker?.Host;
  if (address) return address;
  throw new EngineError(`Docker has no context "${context}". Choose one from \`docker context ls\`.`);
}
