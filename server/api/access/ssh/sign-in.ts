import type { Logger } from "pino";
import type { AuthContext } from "ssh2";
import type { Caller } from "../../../core/access/caller.ts";
import { fingerprintOf, hasValidSignature } from "../../../core/access/ssh/public-keys.ts";
import type { SignInLimits } from "../../../core/access/ssh/sign-in-limits.ts";
import { type Destination, readUserName } from "../../../core/access/ssh/user-names.ts";
import { Job } from "../../../core/jobs/job.ts";
import { DEFAULT_TEAM } from "../../../drivers/home/home.ts";
import type { Invoker } from "../../../tools/invoker.ts";
import type { ServicesByTeam } from "../../../tools/services.ts";
import { disconnect, type Peer } from "./peer.ts";

/** A client offers each key of its agent in turn. */
const MAX_REFUSALS = 20;

export interface Login {
  /** As they were when they signed in. */
  caller: Caller;
  destination: Destination;
  fingerprint: string;
}

interface Deps {
  invoker: Invoker;
  services: ServicesByTeam;
  limits: SignInLimits;
  logger: Logger;
}

/** One connection's attempts to sign in. Only a registered public key passes. */
export class SignIn {
  private refusals = 0;
  /** It is set by the first attempt, which a port scan or a health check never makes. */
  private user: string | undefined;
  private destination: Destination | undefined;
  private readonly offered = new Set<string>();
  private hasSucceeded = false;

  constructor(
    private readonly peer: Peer,
    private readonly deps: Deps,
  ) {}

  onSuccess(serve: (login: Login) => void): void {
    const { client, socket } = this.peer;
    socket.once("close", () => this.user !== undefined && !this.hasSucceeded && void this.recordFailure());
    client.on("authentication", async (context) => {
      this.user = context.username;
      const login = await this.identify(context).catch((err: unknown) => {
        this.deps.logger.warn({ err }, "an SSH key could not be looked up");
        return undefined;
      });
      if (socket.destroyed) return;
      if (!login) return this.reject(context);
      // Without a signature, the client has only asked whether this key would do.
      if (context.method === "publickey" && context.signature) {
        this.hasSucceeded = true;
        serve(login);
      }
      context.accept();
    });
  }

  private async identify(context: AuthContext): Promise<Login | undefined> {
    if (context.method !== "publickey") return undefined;
    const { invoker, services } = this.deps;
    const fingerprint = fingerprintOf(context.key.data);
    this.offered.add(fingerprint);
    return invoker.whenReady(new Job(), async () => {
      const destination = readUserName(context.username, (team) => services.find(team) !== undefined);
      this.destination = destination;
      if (!destination) return undefined;
      const caller = await services.require(destination.team).access.sshKeys.callerFor(fingerprint, this.peer.address);
      if (!caller || (context.signature && !(await hasValidSignature(context)))) return undefined;
      return { caller, destination, fingerprint };
    });
  }

  private reject(context: AuthContext): void {
    // Clients begin with "none", to learn which methods there are.
    const isOver = this.deps.limits.isSlowed(this.peer.address) && context.method !== "none";
    if (isOver || ++this.refusals > MAX_REFUSALS) disconnect(this.peer);
    else context.reject(["publickey"]);
  }

  /** Past the limit nothing is recorded, or a flood would push real entries out. */
  private async recordFailure(): Promise<void> {
    const { address } = this.peer;
    if (!this.deps.limits.countFailure(address)) return;
    await this.deps.services
      .find(this.destination?.team ?? DEFAULT_TEAM)
      ?.access.audit.recordFailedSignIn(address, "ssh", { user: this.user, fingerprints: [...this.offered] })
      .catch(() => undefined);
  }
}
