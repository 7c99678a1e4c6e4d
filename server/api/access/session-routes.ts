import { Hono } from "hono";
import { deleteCookie } from "hono/cookie";
import { OneTimeCodes } from "../../support/one-time-codes.ts";
import { MINUTE_MS } from "../../support/time.ts";
import type { AuthEnv, Ticket } from "../auth.ts";
import { readArguments } from "../calls.ts";
import { endBrowserSession, handOverTicket, SESSION_SECONDS } from "./browser-session.ts";
import type { AccessDeps } from "./route-deps.ts";

const LINK_LIFETIME_MS = 5 * MINUTE_MS;

/** Says who is signed in to the dashboard, signs in with a token or a link, and signs out, under /api/session. */
export function sessionRoutes({ auth, publicUrl }: AccessDeps): Hono<AuthEnv> {
  const links = new OneTimeCodes<Ticket>(LINK_LIFETIME_MS);
  return new Hono<AuthEnv>()
    .get("/", async (context) => {
      const identity = await auth.sessionIdentity(context);
      if (!identity) return context.json({ ok: true, name: null });
      const { id, name, role, team, person } = identity;
      const account = person !== undefined && (await auth.loaded()).people.byId(id) !== undefined;
      return context.json({ ok: true, name, role, team, account });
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
        return auth.failures.reject(
          address,
          "That link was used already or has expired. `branchyard dashboard` prints a new one.",
        );
      await handOverTicket(auth, context, ticket);
      return context.json({ ok: true, name: identity.name, role: identity.role, team: identity.team });
    })
    .delete("/", async (context) => {
      auth.requireSameOrigin(context, false);
      await endBrowserSession(auth, context);
      deleteCookie(context, auth.cookieName);
      return context.json({ ok: true });
    });
}
