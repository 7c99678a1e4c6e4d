import type { IncomingMessage, ServerResponse } from "node:http";
import type { Context, MiddlewareHandler } from "hono";
import { getCookie } from "hono/cookie";
import type { Audit } from "../core/access/audit.ts";
import { type Caller, type Identity, mayCallFrom, ownerOf, type Reference } from "../core/access/caller.ts";
import { FailedSignIns } from "../core/access/failed-sign-ins.ts";
import type { InstallationAccess } from "../core/access/installation.ts";
import { DEFAULT_TEAM } from "../drivers/home/home.ts";
import type { Secrets } from "../drivers/home/secrets.ts";
import type { Settings } from "../drivers/home/settings.ts";
import { clientAddress } from "../support/addresses.ts";
import { AuthenticationError, ForbiddenError } from "../support/errors.ts";
import { isLoopback } from "../support/ports.ts";

const TOKEN_ADVICE =
  "Sign in with `branchyard login`, ask an admin for a key, or run `branchyard token` on the service's machine.";

/** The context of every handler behind `Auth.guard`. */
export interface AuthEnv {
  Variables: { caller: Caller };
  Bindings: { incoming: IncomingMessage; outgoing: ServerResponse };
}

/** A sign-in, sealed into a cookie. It is looked up at each use, so it ends with its key or its session. */
export interface Ticket extends Reference {
  session?: string;
  until: number;
}

interface Deps {
  /** This is false with `--no-auth`. */
  required: boolean;
  secrets: Secrets;
  settings: Pick<Settings, "public_url" | "trusted_proxies">;
  installation: string;
  access: InstallationAccess;
  /** Everyone but the owner is in the control database, so this waits for it. */
  whenLoaded(): Promise<void>;
  auditOf(team: string): Audit;
}

export function bearerToken(header: string | undefined): string | undefined {
  return /^Bearer +(\S+)$/i.exec(header ?? "")?.[1];
}

/** Finds out who is calling: a bearer token for programs, a cookie for the dashboard. */
export class Auth {
  // Cookies ignore ports, so two services on one machine each need their own name.
  readonly cookieName: string;
  readonly failures: FailedSignIns;

  constructor(private readonly deps: Deps) {
    this.cookieName = `branchyard_${deps.installation}`;
    this.failures = new FailedSignIns(deps.access.people, deps.auditOf);
  }

  readonly guard: MiddlewareHandler<AuthEnv> = async (context, next) => {
    const { req } = context;
    const address = this.addressOf(context.env.incoming);
    const token = bearerToken(req.header("authorization"));
    const forMcp = req.path === "/mcp";
    const identity = token ? await this.byToken(token, address, { forMcp }) : await this.sessionIdentity(context);
    if (!identity)
      throw new AuthenticationError(
        `A token is needed, as \`Authorization: Bearer <token>\` or in BRANCHYARD_TOKEN. ${TOKEN_ADVICE}`,
      );
    if (!token) this.requireSameOrigin(context, this.deps.required);

    const team = req.header("x-branchyard-team") || identity.team;
    if (team !== identity.team && identity.role !== "owner")
      throw new ForbiddenError(
        token
          ? "A key acts only in its own team. Unset BRANCHYARD_TEAM."
          : `This browser is now signed in to the team ${identity.team}. Reload the page.`,
      );
    // Claiming to be MCP can only take rights away.
    const channel = forMcp || req.header("x-branchyard-door") === "mcp" ? "mcp" : "api";
    context.set("caller", { ...identity, team, channel, address });
    await next();
  };

  addressOf({ socket, headers }: IncomingMessage): string {
    return clientAddress(
      socket.remoteAddress ?? "",
      headers["x-forwarded-for"]?.toString(),
      this.deps.settings.trusted_proxies,
    );
  }

  /** Guards against CSRF: any page, an environment's too, can send requests here, and the browser adds the cookie. */
  requireSameOrigin({ req }: Context, needsOrigin: boolean): void {
    const { host, hostname } = new URL(req.url);
    const { public_url } = this.deps.settings;
    const own = public_url ? new URL(public_url) : undefined;
    const origin = req.header("origin");
    // Browsers send Origin with every request except a page's reads from its own origin.
    const onlyReads = req.method === "GET" && !req.header("upgrade");
    const knownHost = isLoopback(hostname) || host === own?.host;
    const knownOrigin = origin
      ? origin === `http://${host}` || origin === own?.origin
      : (onlyReads || !needsOrigin) && !req.header("sec-fetch-site")?.endsWith("-site");
    if (knownHost && knownOrigin) return;
    throw new ForbiddenError(
      "That request comes from another page or host name. Use the dashboard's own address, set public_url, or send a token.",
    );
  }

  async loaded(): Promise<InstallationAccess> {
    await this.deps.whenLoaded();
    return this.deps.access;
  }

  async byToken(token: string, address: string, use = { forMcp: false }): Promise<Identity> {
    const { identities } = this.deps.access;
    const identity = identities.byOwnerToken(token) ?? (await this.loaded()).identities.byToken(token, use);
    if (identity) return this.admit(identity, address);
    return this.failures.reject(address, `That token is wrong, or was signed out. ${TOKEN_ADVICE}`);
  }

  async sessionIdentity(context: Context<AuthEnv>): Promise<Identity | undefined> {
    const ticket = this.ticketOf(context);
    const identity = ticket && (await this.byTicket(ticket, this.addressOf(context.env.incoming)));
    return identity ?? (this.deps.required ? undefined : ownerOf(DEFAULT_TEAM));
  }

  ticketOf(context: Context): Ticket | undefined {
    return this.open<Ticket>("session", getCookie(context, this.cookieName));
  }

  ticketFor(identity: Pick<Identity, "id" | "team" | "session">, seconds: number): Ticket {
    const reference = this.deps.access.identities.referenceTo(identity);
    return { ...reference, session: identity.session, until: Date.now() + seconds * 1000 };
  }

  async byTicket({ session, until, ...reference }: Ticket, address: string): Promise<Identity | undefined> {
    if (until < Date.now()) return undefined;
    const { identities } = this.deps.access;
    if (session || !identities.isOwner(reference)) await this.loaded();
    const identity = session ? identities.bySession(session) : identities.byReference(reference);
    try {
      return identity && this.admit(identity, address);
    } catch {
      return undefined;
    }
  }

  /** Writes what a caller did outside any tool to their team's audit log. */
  record(caller: Caller, event: string, details?: object): Promise<void> {
    return this.deps.auditOf(caller.team).recordEvent(caller, event, details);
  }

  /** The purpose is sealed in too, so one kind of cookie never passes for another. */
  seal(purpose: string, value: object): string {
    return this.deps.secrets.seal(JSON.stringify({ purpose, value }));
  }

  open<T>(purpose: string, sealed: string | undefined): T | undefined {
    try {
      const opened = JSON.parse(this.deps.secrets.open(sealed ?? ""));
      return opened.purpose === purpose ? opened.value : undefined;
    } catch {
      return undefined;
    }
  }

  private admit(identity: Identity, address: string): Identity {
    if (!mayCallFrom(identity, address))
      throw new ForbiddenError(`This key may not be used from ${address}. Behind a proxy, set trusted_proxies.`);
    if (identity.session) this.deps.access.sessions.touch(identity.session, address);
    return identity;
  }
}
