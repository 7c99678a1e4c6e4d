import type { AuthenticationResponseJSON } from "@simplewebauthn/server";
import { type Context, Hono, type MiddlewareHandler } from "hono";
import { deleteCookie, getCookie } from "hono/cookie";
import * as z from "zod";
import type { Person, SignInMethod } from "../../core/access/accounts/person.ts";
import { SSO_ATTEMPT_MS, type SsoAttempt } from "../../core/access/accounts/single-sign-on.ts";
import { hasCode, messageOf } from "../../support/errors.ts";
import { digest } from "../../support/ids.ts";
import type { AuthEnv } from "../auth.ts";
import { setSealedCookie, startBrowserSession } from "./browser-session.ts";
import { limitAnonymous } from "./limit-anonymous.ts";
import { type AccessDeps, readBody, shortText } from "./route-deps.ts";

/** How the sign-in page lets people in, besides a token. */
export interface SignInMethods {
  accounts: boolean;
  /** The provider's name. */
  sso: string | null;
}

const passwordSchema = z.object({ email: shortText, password: shortText, code: shortText });
const passkeySchema = z.object({ response: z.looseObject({ id: z.string() }) });
const ssoSchema = z.object({ team: shortText.optional(), invitation: shortText.optional() });

/** Signs people in to their accounts, under /api/session. */
export function signInRoutes({ auth, isInUse }: AccessDeps): Hono<AuthEnv> {
  // Each tab's attempt has a cookie of its own.
  const ssoCookie = (state: string): string => `${auth.cookieName}_sso_${digest(state, 8)}`;
  const limit = limitAnonymous(auth);
  const sameOrigin: MiddlewareHandler = (context, next) => {
    auth.requireSameOrigin(context, false);
    return next();
  };
  const countFailure = (context: Context<AuthEnv>, error: unknown): Promise<never> =>
    hasCode(error, "AuthenticationError")
      ? auth.failures.reject(auth.addressOf(context.env.incoming), messageOf(error))
      : Promise.reject(error);
  const signIn = async (context: Context<AuthEnv>, person: Person, method: SignInMethod): Promise<Response> => {
    const { name, role, team } = await startBrowserSession(auth, context, person, method);
    return context.json({ ok: true, name, role, team });
  };

  return new Hono<AuthEnv>()
    .get("/methods", async (context) => {
      // A look at the sign-in page starts no engine, and the owner can sign in while it is down.
      const access = isInUse() ? await auth.loaded().catch(() => undefined) : undefined;
      const methods: SignInMethods = { accounts: Boolean(access?.people.all().length), sso: access?.sso.label ?? null };
      return context.json({ ok: true, ...methods });
    })
    .post("/password", sameOrigin, async (context) => {
      const given = await readBody(context, passwordSchema);
      const { passwords } = await auth.loaded();
      const person = await auth.failures.attemptPassword(auth.addressOf(context.env.incoming), given.email, () =>
        passwords.signIn(given),
      );
      return signIn(context, person, "password");
    })
    .post("/passkey/options", sameOrigin, limit, async (context) =>
      context.json({ ok: true, options: await (await auth.loaded()).passkeys.startSignIn() }),
    )
    .post("/passkey", sameOrigin, async (context) => {
      const response = (await readBody(context, passkeySchema)).response as unknown as AuthenticationResponseJSON;
      const { passkeys } = await auth.loaded();
      const person = await passkeys.signIn(response).catch((error: unknown) => countFailure(context, error));
      return signIn(context, person, "passkey");
    })
    .post("/sso", sameOrigin, limit, async (context) => {
      const started = await (await auth.loaded()).sso.start(await readBody(context, ssoSchema));
      setSealedCookie(
        context,
        ssoCookie(started.attempt.state),
        auth.seal("sso", started.attempt),
        SSO_ATTEMPT_MS / 1000,
      );
      return context.json({ ok: true, url: started.url });
    })
    .post("/sso/finish", sameOrigin, async (context) => {
      const { query } = await readBody(context, z.object({ query: z.string() }));
      const cookie = ssoCookie(new URLSearchParams(query).get("state") ?? "");
      const started = auth.open<SsoAttempt>("sso", getCookie(context, cookie));
      deleteCookie(context, cookie);
      const { sso } = await auth.loaded();
      const found = await sso.finish(started, query).catch((error: unknown) => countFailure(context, error));
      return "teams" in found ? context.json({ ok: true, ...found }) : signIn(context, found, "sso");
    });
}
