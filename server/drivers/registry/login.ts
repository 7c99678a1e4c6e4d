import { execFile } from "node:child_process";
import { hasCode } from "../../support/errors.ts";
import { readClientConfig } from "./docker-config.ts";

const DOCKER_HUB = "https://index.docker.io/v1/";
const HELPER_TIMEOUT_MS = 60_000;

export interface Credentials {
  serveraddress: string;
  username?: string;
  password?: string;
  identitytoken?: string;
}

interface RegistryLogin {
  credentials?: Credentials;
  /** The reason why a configured credential helper returned no credentials. */
  problem?: string;
}

/** Returns the registry's host, or undefined for a Docker Hub image whose name leaves it out. */
export function registryOf(reference: string): string | undefined {
  return /^([^/]*[.:][^/]*|localhost)\//.exec(reference)?.[1];
}

/** An image's name without its tag and digest, in the short form that Docker shows. */
export function repositoryOf(reference: string): string {
  return reference
    .replace(/(:[^/:@]*)?(@.*)?$/, "")
    .replace(/^(index\.)?docker\.io\//, "")
    .replace(/^library\/(?=[^/]*$)/, "");
}

/** Adds `latest` to a name that has neither a tag nor a digest. */
export function withTag(reference: string): string {
  return /[:@][^/]*$/.test(reference) ? reference : `${reference}:latest`;
}

/** Returns what `docker login` stored for an image's registry, in config.json or with a credential helper. */
export async function registryLogin(reference: string): Promise<RegistryLogin> {
  const serveraddress = serverOf(registryOf(reference) ?? "docker.io");
  const { auths, credHelpers, credsStore } = readClientConfig();
  const entryIn = <T>(entries: Record<string, T> = {}): T | undefined =>
    entries[serveraddress] ?? Object.entries(entries).find(([key]) => serverOf(key) === serveraddress)?.[1];

  const helper = entryIn(credHelpers) ?? credsStore;
  if (helper) return runCredentialHelper(`docker-credential-${helper}`, serveraddress);
  const { auth = "", identitytoken } = entryIn(auths) ?? {};
  const [, username, password] = /^([^:]*):(.*)$/s.exec(String(Buffer.from(auth, "base64"))) ?? [];
  return username || identitytoken ? { credentials: { serveraddress, username, password, identitytoken } } : {};
}

function serverOf(address: string): string {
  const host = address.replace(/^https?:\/\/|\/.*$/g, "").toLowerCase();
  return /^(index\.|registry-1\.)?docker\.io$/.test(host) ? DOCKER_HUB : host;
}

/** What a helper prints may hold the secret, so none of it goes into `problem`. */
function runCredentialHelper(program: string, serveraddress: string): Promise<RegistryLogin> {
  return new Promise((resolve) => {
    const child = execFile(program, ["get"], { timeout: HELPER_TIMEOUT_MS }, (error, stdout) => {
      if (hasCode(error, "ENOENT")) return resolve({ problem: `${program} is not on the service's PATH` });
      if (error) return resolve(/credentials not found/i.test(stdout) ? {} : { problem: `\`${program} get\` failed` });
      try {
        const { Username, Secret } = JSON.parse(stdout);
        const secret = Username === "<token>" ? { identitytoken: Secret } : { username: Username, password: Secret };
        resolve(Secret ? { credentials: { serveraddress, ...secret } } : {});
      } catch {
        resolve({ problem: `\`${program} get\` did not answer with JSON` });
      }
    });
    child.stdin?.on("error", () => undefined).end(serveraddress);
  });
}
