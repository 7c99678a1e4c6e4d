import type { IncomingMessage } from "node:http";
import type { Context, MiddlewareHandler } from "hono";
import { getCookie } from "hono/cookie";
import { type Caller, type Identity, OWNER_ID, ownerOf } from "../core/access/caller.ts";
import type { Keys } from "../core/access/keys.ts";
import { RateLimit } from "../core/access/rate-limit.ts";
import { DEFAULT_TEAM } from "../drivers/home/home.ts";
import type { Secrets } from "../drivers/home/secrets.ts";
import type { Settings } from "../drivers/home/settings.ts";
import { clientAddress, isInRanges } from "../support/addresses.ts";
import { AuthenticationError, ForbiddenError, RateLimitError } from "../support/errors.ts";
import { digest, isSameSecret } from "../support/ids.ts";
import { isLoopback } from "../support/ports.ts";

const FAILURES_PER_MINUTE = 10;
const TOKEN_ADVICE = "Ask an admin for a key, or run `branchyard token` on the service's machine.";

/** The context of every handler behind `Auth.guard`. */
export interface AuthEnv {
  Variables: { caller: Caller };
  Bindings: { incoming: IncomingMessage };
}

/** A sign-in, sealed into a cookie. Its key is looked up at each use, so revoking the key also ends the sign-in. */
export interface Ticket {
  key: string;
  team: string;
  until: number;
}

interface Deps {
  ownerToken: string;
  /** This is false with `--no-auth`. */
  required: boolean;
  secrets: Secrets;
  settings: Pick<Settings, "public_url" | "trusted_proxies">;
  installation: string;
  /** Keys are in the control database, so this waits for it. */
  keys(): Promise<Keys>;
  onRefused(address: string): Promise<void>;
}

export function bearerToken(header: string | undefined): string | undefined {
  return /^Bearer +(\S+)$/i.exec(header ?? "")?.[1];
}

/** Finds out who is calling: a bearer token for programs, a cookie for the dashboard. */
export class Auth {
  // Cookies ignore ports, so two services on one machine each need their own name.
  readonly cookieName: string;
  private readonly failures = new RateLimit();
  /** This changes with the owner's token, so replacing the token signs the owner out everywhere. */
  private readonly ownerKey: string;

  constructor(private readonly deps: Deps) {
    this.cookieName = `branchyard_${deps.installation}`;
    this.ownerKey = digest(deps.ownerToken);
  }

  readonly guard: MiddlewareHandler<AuthEnv> = async (context, next) => {
    const { req } = context;
    const address = this.addressOf(context.env.incoming);
    const token = bearerToken(req.header("authorization"));
    const identity = token ? await this.byToken(token, address) : await this.sessionIdentity(context);
    if (!identity)
      throw new AuthenticationError(
        `A token is needed, as \`Authorization: Bearer <token>\` or in BRANCHYARD_TOKEN. ${TOKEN_ADVICE}`,
      );
    if (!token) this.requireSameOrigin(context, this.deps.required);

    const team = req.header("x-branchyard-team") || identity.team;
    if (team !== identity.team && identity.role !== "owner")
      throw new ForbiddenError("A key acts only in its own team. Unset BRANCHYARD_TEAM.");
    // Claiming to be MCP can only take rights away.
    const channel = req.path === "/mcp" || req.header("x-branchyard-door") === "mcp" ? "mcp" : "api";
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

  async byToken(token: string, address: string): Promise<Identity> {
    if (isSameSecret(token, this.deps.ownerToken)) return ownerOf(DEFAULT_TEAM);
    const key = (await this.deps.keys()).byToken(token);
    return key ? fromAllowedAddress(key, address) : this.rejectSignIn(address, `That token is wrong. ${TOKEN_ADVICE}`);
  }

  /** Counts a failed sign-in, and throws. Valid tokens are never rate-limited, or anyone could lock others out. */
  async rejectSignIn(address: string, message: string): Promise<never> {
    const wait = this.failures.take(address, FAILURES_PER_MINUTE);
    if (wait > 0) throw new RateLimitError(`Too many sign-ins from ${address} have failed. Wait ${wait} s.`);
    await this.deps.onRefused(address);
    throw new AuthenticationError(message);
  }

  async sessionIdentity(context: Context<AuthEnv>): Promise<Identity | undefined> {
    const ticket = this.open<Ticket>("session", getCookie(context, this.cookieName));
    const identity = ticket && (await this.byTicket(ticket, this.addressOf(context.env.incoming)));
    return identity ?? (this.deps.required ? undefined : ownerOf(DEFAULT_TEAM));
  }

  ticketFor({ id, team }: Pick<Identity, "id" | "team">, seconds: number): Ticket {
    return { key: id === OWNER_ID ? this.ownerKey : id, team, until: Date.now() + seconds * 1000 };
  }

  async byTicket({ key, team, until }: Ticket, address: string): Promise<Identity | undefined> {
    if (until < Date.now()) return undefined;
    if (key === this.ownerKey) return ownerOf(team);
    const keys = await this.deps.keys();
    try {
      const identity = keys.byId(key);
      return identity && fromAllowedAddress(identity, address);
    } catch {
      return undefined;
    }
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
}

function fromAllowedAddress(identity: Identity, address: string): Identity {
  const { addresses } = identity.scope;
  if (addresses.length === 0 || isInRanges(address, addresses)) return identity;
  throw new ForbiddenError(`This key may not be used from ${address}. Behind a proxy, set trusted_proxies.`);
}
