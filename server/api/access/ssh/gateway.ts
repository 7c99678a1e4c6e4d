import { createServer, type Server, type Socket } from "node:net";
import type { Logger } from "pino";
import type { Algorithms, Server as Ssh2Server } from "ssh2";
import type { Revocations } from "../../../core/access/revocations.ts";
import { loadHostKey } from "../../../core/access/ssh/host-key.ts";
import { loadSsh2 } from "../../../core/access/ssh/public-keys.ts";
import { SignInLimits } from "../../../core/access/ssh/sign-in-limits.ts";
import { TransferTools } from "../../../core/access/ssh/transfer-tools.ts";
import type { Host } from "../../../core/host/index.ts";
import { clientAddress } from "../../../support/addresses.ts";
import type { Invoker } from "../../../tools/invoker.ts";
import type { ServicesByTeam } from "../../../tools/services.ts";
import { SshConnection } from "./connection.ts";
import { SignIn } from "./sign-in.ts";

const SLOWED_BANNER =
  "Too many sign-ins from your address have failed, so only the first key that you offer is tried. Wait a minute.";
const MAX_BYTES_BEFORE_SIGN_IN = 512 * 1024;
/** ssh2's defaults, without SHA-1, and without what lets a stranger keep the service busy: large groups and early zlib. */
const ALGORITHMS: Algorithms = {
  kex: [
    "curve25519-sha256",
    "curve25519-sha256@libssh.org",
    "ecdh-sha2-nistp256",
    "ecdh-sha2-nistp384",
    "ecdh-sha2-nistp521",
    "diffie-hellman-group14-sha256",
  ],
  hmac: ["hmac-sha2-256-etm@openssh.com", "hmac-sha2-512-etm@openssh.com", "hmac-sha2-256", "hmac-sha2-512"],
  compress: ["none", "zlib@openssh.com"],
};

export interface GatewayDeps {
  invoker: Invoker;
  services: ServicesByTeam;
  revocations: Revocations;
  logger: Logger;
}

/** Accepts SSH connections. ssh2 speaks the protocol, and this decides who gets how far. */
export class SshGateway {
  /** It is not listening yet. */
  readonly listener: Server = createServer({ noDelay: true }, (socket) => this.accept(socket));
  private readonly sockets = new Set<Socket>();
  private readonly limits = new SignInLimits();

  private constructor(
    readonly fingerprint: string,
    private readonly newServer: (banner: string | undefined) => Ssh2Server,
    private readonly deps: GatewayDeps & { transferTools: TransferTools },
  ) {}

  static async create(host: Host, deps: GatewayDeps): Promise<SshGateway> {
    const { Server } = await loadSsh2();
    const { key, fingerprint } = await loadHostKey(host.home);
    const config = { hostKeys: [{ key }], ident: "Branchyard", algorithms: ALGORITHMS };
    const transferTools = new TransferTools(host);
    return new SshGateway(fingerprint, (banner) => new Server({ ...config, banner }), { ...deps, transferTools });
  }

  close(): void {
    this.listener.close();
    for (const socket of this.sockets) socket.destroy();
  }

  private accept(socket: Socket): void {
    const address = clientAddress(socket.remoteAddress ?? "", undefined, []);
    const stopWaiting = this.limits.admit(address, () => socket.destroy());
    if (!stopWaiting) return void socket.destroy();
    this.sockets.add(socket);
    socket.once("close", () => {
      stopWaiting();
      this.sockets.delete(socket);
    });

    // ssh2 does not say which socket a client came on, so each gets a server of its own.
    const server = this.newServer(this.limits.isSlowed(address) ? SLOWED_BANNER : undefined);
    server.on("connection", (client) => {
      // A client that breaks the protocol or stops answering may never close its side.
      client.on("error", () => setImmediate(() => socket.destroy()));
      const peer = { client, socket, address };
      const limitInput = (): unknown => socket.bytesRead > MAX_BYTES_BEFORE_SIGN_IN && socket.destroy();
      socket.on("data", limitInput);
      new SignIn(peer, { ...this.deps, limits: this.limits }).onSuccess((login) => {
        stopWaiting();
        socket.off("data", limitInput);
        new SshConnection(peer, login, this.deps).serve();
      });
    });
    server.injectSocket(socket);
  }
}
