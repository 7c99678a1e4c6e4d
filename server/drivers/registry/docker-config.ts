import { readFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";

/** The parts of the `docker` command's config.json that Branchyard follows. */
interface ClientConfig {
  currentContext?: string;
  auths?: Record<string, { auth?: string; identitytoken?: string }>;
  credsStore?: string;
  credHelpers?: Record<string, string>;
  /** The key is an engine's address, or "default". */
  proxies?: Record<string, Record<string, string>>;
}

export function clientConfigDirectory(): string {
  return process.env.DOCKER_CONFIG || join(homedir(), ".docker");
}

export function readClientConfig(): ClientConfig {
  return readJson<ClientConfig>(join(clientConfigDirectory(), "config.json")) ?? {};
}

export function readJson<T>(path: string): T | undefined {
  try {
    return JSON.parse(readFileSync(path, "utf8").replace(/^\uFEFF/, ""));
  } catch {
    return undefined;
  }
}

/**
 * Returns the proxy variables for a container that downloads packages, in both letter cases, as apt reads only lower
 * case. Docker's config.json takes precedence, because its addresses were chosen for containers.
 */
export function proxyVariables(engineAddress: string): Record<string, string> {
  const { proxies } = readClientConfig();
  const configured = proxies?.[engineAddress] ?? proxies?.default;
  const variables: Record<string, string> = {};
  for (const kind of ["http", "https", "ftp", "all", "no"]) {
    const [lower, upper] = [`${kind}_proxy`, `${kind.toUpperCase()}_PROXY`];
    const value = configured?.[`${kind}Proxy`] || process.env[lower] || process.env[upper];
    if (value) Object.assign(variables, { [lower]: value, [upper]: value });
  }
  return variables;
}
