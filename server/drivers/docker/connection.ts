import type { Duplex } from "node:stream";
import Docker from "dockerode";
import { BranchyardError, EngineError, hasCode, messageOf, PortError } from "../../support/errors.ts";
import type { Labels } from "../runtime/containers.ts";
import { SshTunnel } from "./ssh-tunnel.ts";

export const DOCTOR_ADVICE = "Run `branchyard doctor` to check the machine.";
export const NOT_FOUND = 404;
const INSTALLATION_LABEL = "branchyard.installation";
const UNREACHABLE = ["ENOENT", "ECONNREFUSED", "ECONNRESET", "EPIPE", "ETIMEDOUT", "ENOTFOUND", "ABORT_ERR"];

/** Every call to the engine goes through this client, so that all failures are explained the same way. */
export class EngineClient {
  address = "";
  /** Is set if the engine is on another machine. */
  tunnel: SshTunnel | undefined;
  private docker: Docker;
  private apiVersion: string | undefined;
  readonly labels: Labels;
  readonly ownedFilter: { label: string[] };

  constructor(
    private addresses: string[],
    readonly installation: string,
  ) {
    this.docker = this.clientFor(addresses[0] ?? "");
    this.labels = { [INSTALLATION_LABEL]: installation };
    this.ownedFilter = { label: [`${INSTALLATION_LABEL}=${installation}`] };
  }

  async open(): Promise<{ address: string; version: string }> {
    let firstFailure: unknown;
    for (const address of this.addresses) {
      this.docker = this.clientFor(address);
      try {
        const { Version, ApiVersion } = await this.call((docker) => docker.version());
        this.apiVersion = ApiVersion;
        // Opening again must not send the calls that are under way to another address.
        this.addresses = [address];
        return { address, version: Version };
      } catch (error) {
        firstFailure ??= error;
      }
    }
    throw firstFailure;
  }

  close(): void {
    this.tunnel?.close();
  }

  /** The address at which other programs on this machine reach the engine. */
  get localAddress(): string {
    return this.tunnel ? `unix://${this.tunnel.engineSocket}` : this.address;
  }

  /** Checks whether the engine supports version 1.`minor` of the API. */
  async hasApi(minor: number): Promise<boolean> {
    this.apiVersion ??= (await this.call((docker) => docker.version())).ApiVersion;
    return Number(this.apiVersion.split(".")[1]) >= minor;
  }

  /** An answer with one of the `tolerated` HTTP statuses gives `undefined`. */
  call<T>(request: (docker: Docker) => Promise<T>): Promise<T>;
  call<T>(request: (docker: Docker) => Promise<T>, tolerated: number[]): Promise<T | undefined>;
  async call<T>(request: (docker: Docker) => Promise<T>, tolerated: number[] = []): Promise<T | undefined> {
    try {
      await this.tunnel?.ensure();
      return await request(this.docker);
    } catch (error) {
      if (tolerated.includes((error as { statusCode?: number }).statusCode ?? 0)) return undefined;
      throw this.toUserError(error);
    }
  }

  private clientFor(address: string): Docker {
    if (address !== this.address) {
      this.tunnel?.close();
      this.tunnel = address.startsWith("ssh://") ? new SshTunnel(address) : undefined;
      this.address = address;
    }
    return clientAt(this.localAddress);
  }

  private toUserError(cause: unknown): BranchyardError {
    if (cause instanceof BranchyardError) return cause;
    const failure = (message: string): BranchyardError => new EngineError(message, { cause });
    if (hasCode(cause, "EACCES")) {
      return failure(
        `You may not use Docker at ${this.address}. Run \`sudo usermod -aG docker $USER\` and sign in again.`,
      );
    }
    if (UNREACHABLE.some((code) => hasCode(cause, code))) {
      const advice = this.tunnel?.advice ?? "Start Docker, or run `branchyard setup`.";
      return failure(`No Docker engine answers at ${this.address}. ${advice}`);
    }
    const detail = engineMessage(cause);
    if (/address already in use|port is already allocated|ports are not available/i.test(detail)) {
      return new PortError(`A port is taken: ${detail}. Try again to get another.`, { cause });
    }
    return failure(`Docker refused: ${detail}\n${DOCTOR_ADVICE}`);
  }
}

/** Returns the engine's message without dockerode's prefix. */
export function engineMessage(error: unknown): string {
  return messageOf(error)
    .replace(/^\(HTTP code \d+\) [^-]*- /, "")
    .trim();
}

/** Opens a raw stream from the engine's API, for the cases in which dockerode's own method does not fit. */
export function openStream(
  docker: Docker,
  request: { method: string; path: string } & Record<string, unknown>,
): Promise<Duplex> {
  return new Promise((resolve, reject) =>
    docker.modem.dial({ ...request, isStream: true }, (error: unknown, stream: unknown) =>
      error ? reject(error) : resolve(stream as Duplex),
    ),
  );
}

function clientAt(address: string): Docker {
  // dockerode fills in from DOCKER_HOST whatever is not named, TLS settings included.
  if (address.startsWith("unix://"))
    return new Docker({ socketPath: address.slice("unix://".length), host: undefined, protocol: "http" });
  if (address === process.env.DOCKER_HOST) return new Docker();
  const { hostname, port } = new URL(address);
  return new Docker({ host: hostname, port });
}
