import type { Context } from "hono";
import { setCookie } from "hono/cookie";
import { identityOfPerson, type Person, type SignInMethod } from "../../core/access/accounts/person.ts";
import { type Caller, type Identity, NO_LIMITS } from "../../core/access/caller.ts";
import { SESSION_MS } from "../../core/access/sessions.ts";
import { AuthenticationError } from "../../support/errors.ts";
import { fromNow } from "../../support/time.ts";
import type { Auth, AuthEnv, Ticket } from "../auth.ts";

export const SESSION_SECONDS = SESSION_MS / 1000;

/** Most specific first, as Edge also calls itself Chrome, and Chrome calls itself Safari. */
const BROWSERS = { "Edg/": "Edge", "Firefox/": "Firefox", "Chrome/": "Chrome", "Safari/": "Safari" };
const SYSTEMS = { Android: "Android", iPhone: "iOS", iPad: "iOS", Windows: "Windows", Mac: "macOS", Linux: "Linux" };

export function callerOf(auth: Auth, context: Context<AuthEnv>, identity: Identity): Caller {
  return { ...identity, channel: "api", address: auth.addressOf(context.env.incoming) };
}

export function setSealedCookie(context: Context, name: string, sealed: string, maxAge: number): void {
  const secure = context.req.header("origin")?.startsWith("https:");
  setCookie(context, name, sealed, { httpOnly: true, sameSite: "Strict", maxAge, secure });
}

/** Gives the browser its cookie. A session that the cookie stood for until now could never be used again, so it ends. */
export async function handOverTicket(auth: Auth, context: Context<AuthEnv>, ticket: Ticket): Promise<void> {
  await endBrowserSession(auth, context, ticket.session);
  setSealedCookie(context, auth.cookieName, auth.seal("session", ticket), SESSION_SECONDS);
}

/** A browser that `branchyard dashboard` opened shares the command line's session, which goes on. */
export async function endBrowserSession(auth: Auth, context: Context<AuthEnv>, except?: string): Promise<void> {
  const id = auth.ticketOf(context)?.session;
  if (id === undefined || id === except) return;
  await (await auth.loaded()).sessions.endAll((session) => session.id === id && session.kind === "browser");
}

/** For a person who has just proven who they are. */
export async function startBrowserSession(
  auth: Auth,
  context: Context<AuthEnv>,
  person: Person,
  method: SignInMethod,
): Promise<Identity> {
  const { sessions, identities, people } = await auth.loaded();
  const caller = callerOf(auth, context, identityOfPerson(person));
  const { id } = await sessions.start({
    kind: "browser",
    name: browserName(context.req.header("user-agent") ?? ""),
    holder: identities.referenceTo(caller),
    person: { id: person.id, name: person.email },
    limits: NO_LIMITS,
    address: caller.address,
  });
  const identity = identities.bySession(id);
  if (!identity) {
    await sessions.end(id);
    throw new AuthenticationError("An admin has just reset or removed this account. Ask them for an invitation.");
  }
  await people.update(person.id, () => ({ lastSignInAt: fromNow() }));
  await auth.record({ ...caller, session: id }, "sign_in", { method });
  await handOverTicket(auth, context, auth.ticketFor(identity, SESSION_SECONDS));
  return identity;
}

function browserName(userAgent: string): string {
  const nameIn = (names: Record<string, string>): string | undefined =>
    Object.entries(names).find(([mark]) => userAgent.includes(mark))?.[1];
  const system = nameIn(SYSTEMS);
  return `${nameIn(BROWSERS) ?? "A browser"}${system ? ` on ${system}` : ""}`;
}
