import { Hono } from "hono";
import { deleteCookie, setCookie } from "hono/cookie";
import { OneTimeCodes } from "../support/one-time-codes.ts";
import { MINUTE_MS } from "../support/time.ts";
import type { Auth, AuthEnv, Ticket } from "./auth.ts";
import { readArguments } from "./calls.ts";

const SESSION_SECONDS = 30 * 24 * 3600;
const LINK_LIFETIME_MS = 5 * MINUTE_MS;

/** Signs users in to the dashboard and out of it, under /api/session. */
export function sessionRoutes(auth: Auth, publicUrl: string | undefined): Hono<AuthEnv> {
  const links = new OneTimeCodes<Ticket>(LINK_LIFETIME_MS);
  return new Hono<AuthEnv>()
    .get("/", async (context) => {
      const { name = null, role, team } = (await auth.sessionIdentity(context)) ?? {};
      return context.json({ ok: true, name, role, team });
    })
    .post("/link", auth.guard, (context) => {
      // The link avoids 127.0.0.1, whose cookies would also be sent to every environment's direct_url.
      const base = publicUrl ?? new URL(context.req.url).origin.replace("//127.0.0.1", "//localhost");
      const { code } = links.issue(auth.ticketFor(context.var.caller, SESSION_SECONDS));
      return context.json({ ok: true, url: `${new URL("/sign-in", base)}#code=${code}` });
    })
    .post("/", async (context) => {
      auth.requireSameOrigin(context, false);
      const address = auth.addressOf(context.env.incoming);
      const { code, token } = { ...((await readArguments(context)) as { code?: unknown; token?: unknown }) };
      const ticket = code
        ? links.redeem(String(code))
        : auth.ticketFor(await auth.byToken(String(token).trim(), address), SESSION_SECONDS);
      const identity = ticket && (await auth.byTicket(ticket, address));
      if (!ticket || !identity)
        return auth.rejectSignIn(
          address,
          "That link was used already or has expired. `branchyard dashboard` prints a new one.",
        );
      const secure = context.req.header("origin")?.startsWith("https:");
      setCookie(context, auth.cookieName, auth.seal("session", ticket), {
        httpOnly: true,
        sameSite: "Strict",
        maxAge: SESSION_SECONDS,
        secure,
      });
      return context.json({ ok: true, name: identity.name, role: identity.role, team: identity.team });
    })
    .delete("/", (context) => {
      auth.requireSameOrigin(context, false);
      deleteCookie(context, auth.cookieName);
      return context.json({ ok: true });
    });
}
