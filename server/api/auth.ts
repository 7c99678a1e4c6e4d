import { timingSafeEqual } from "node:crypto";
import { type Context, Hono, type MiddlewareHandler } from "hono";
import { deleteCookie, getCookie, setCookie } from "hono/cookie";
import type { Secrets } from "../drivers/home/secrets.ts";
import { BranchyardError } from "../support/errors.ts";
import { digest } from "../support/ids.ts";
import { OneTimeCodes } from "../support/one-time-codes.ts";
import { isLoopback } from "../support/ports.ts";
import { readArguments } from "./calls.ts";

const SESSION_SECONDS = 30 * 24 * 3600;
const LINK_LIFETIME_MS = 5 * 60_000;

interface Needs {
  ownerToken: string;
  /** False with `--no-auth`. */
  required: boolean;
  secrets: Secrets;
  installation: string;
  publicUrl: string | undefined;
}

function sameSecret(given: string, expected: string): boolean {
  return timingSafeEqual(Buffer.from(digest(given)), Buffer.from(digest(expected)));
}

/** Bearer tokens for programs, and a cookie for the dashboard. */
export class Auth {
  private readonly links = new OneTimeCodes<true>(LINK_LIFETIME_MS);
  // Cookies ignore ports, so two services on one machine each need their own name.
  private readonly cookie: string;

  constructor(private readonly needs: Needs) {
    this.cookie = `branchyard_${needs.installation}`;
  }

  readonly guard: MiddlewareHandler = async (context, next) => {
    const bearer = /^Bearer +(\S+)$/i.exec(context.req.header("authorization") ?? "")?.[1];
    if (!sameSecret(bearer ?? "", this.needs.ownerToken)) {
      if (this.needs.required && (bearer || !this.hasSession(context))) {
        throw new BranchyardError(
          "AuthenticationError",
          "The token is missing or wrong. Send `Authorization: Bearer <token>`; `branchyard token` prints it.",
        );
      }
      this.requireOwnPage(context, { needsOrigin: this.needs.required });
    }
    await next();
  };

  routes(): Hono {
    return new Hono()
      .get("/", (context) =>
        context.json({ ok: true, name: !this.needs.required || this.hasSession(context) ? "owner" : null }),
      )
      .post("/link", this.guard, (context) => {
        const base = this.needs.publicUrl ?? new URL(context.req.url).origin.replace("//127.0.0.1", "//localhost");
        return context.json({ ok: true, url: `${new URL("/sign-in", base)}#code=${this.links.issue(true).code}` });
      })
      .post("/", async (context) => {
        this.requireOwnPage(context, { needsOrigin: false });
        const { code, token } = { ...((await readArguments(context)) as { code?: unknown; token?: unknown }) };
        if (!this.links.redeem(String(code)) && !sameSecret(String(token).trim(), this.needs.ownerToken)) {
          const problem = code ? "That link was used already or has expired" : "That token is wrong";
          throw new BranchyardError("AuthenticationError", `${problem}. \`branchyard dashboard\` prints a new link.`);
        }
        const session = { token: digest(this.needs.ownerToken), until: Date.now() + SESSION_SECONDS * 1000 };
        const secure = context.req.header("origin")?.startsWith("https:");
        setCookie(context, this.cookie, this.needs.secrets.seal(JSON.stringify(session)), {
          httpOnly: true,
          sameSite: "Strict",
          maxAge: SESSION_SECONDS,
          secure,
        });
        return context.json({ ok: true, name: "owner" });
      })
      .delete("/", (context) => {
        this.requireOwnPage(context, { needsOrigin: false });
        deleteCookie(context, this.cookie);
        return context.json({ ok: true });
      });
  }

  private hasSession(context: Context): boolean {
    try {
      const { token, until } = JSON.parse(this.needs.secrets.open(getCookie(context, this.cookie) ?? ""));
      return token === digest(this.needs.ownerToken) && until > Date.now();
    } catch {
      return false;
    }
  }

  /** Any page in the user's browser, an environment's too, can send requests here, and the browser adds the cookie. */
  private requireOwnPage({ req }: Context, { needsOrigin }: { needsOrigin: boolean }): void {
    const { host, hostname } = new URL(req.url);
    const own = this.needs.publicUrl ? new URL(this.needs.publicUrl) : undefined;
    const origin = req.header("origin");
    // Browsers name the origin on all but a page's own reads.
    const onlyReads = req.method === "GET" && !req.header("upgrade");
    const knownHost = isLoopback(hostname) || host === own?.host;
    const knownOrigin = origin
      ? origin === `http://${host}` || origin === own?.origin
      : (onlyReads || !needsOrigin) && !req.header("sec-fetch-site")?.endsWith("-site");
    if (knownHost && knownOrigin) return;
    throw new BranchyardError(
      "ForbiddenError",
      "That request comes from another page or host name. Use the dashboard's own address, set public_url, or send a token.",
    );
  }
}
