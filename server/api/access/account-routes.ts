import type { RegistrationResponseJSON } from "@simplewebauthn/server";
import { type Context, Hono } from "hono";
import * as z from "zod";
import { describeAccount } from "../../core/access/accounts/account-view.ts";
import { identityOfPerson, type Person, type SignInMethod } from "../../core/access/accounts/person.ts";
import type { InstallationAccess } from "../../core/access/installation.ts";
import { isRecentSignIn } from "../../core/access/sessions.ts";
import { AuthenticationError, ForbiddenError, NotFoundError } from "../../support/errors.ts";
import { name } from "../../tools/params.ts";
import type { AuthEnv } from "../auth.ts";
import { callerOf, startBrowserSession } from "./browser-session.ts";
import { limitAnonymous } from "./limit-anonymous.ts";
import { type AccessDeps, readBody, shortText } from "./route-deps.ts";

const passkeySchema = z.object({ response: z.looseObject({}), name: name.or(z.literal("")).optional() });
const passwordSchema = z.object({ setup: shortText, password: shortText, code: shortText });

/** A request that may change how a person signs in. */
interface Change extends InstallationAccess {
  person: Person;
  /** Records the change. If it accepted an invitation, this also signs the person in. */
  done(event: string, method: SignInMethod): Promise<void>;
}

/** Lets people set up how they sign in, with an invitation or after a recent sign-in, under /api/account. */
export function accountRoutes({ auth }: AccessDeps): Hono<AuthEnv> {
  const limit = limitAnonymous(auth);

  const signedIn = async (
    context: Context<AuthEnv>,
  ): Promise<{ person: Person; session?: string; isRecent: boolean }> => {
    auth.requireSameOrigin(context, true);
    const identity = await auth.sessionIdentity(context);
    if (!identity) throw new AuthenticationError("You are signed out. Sign in to the dashboard.");
    const { people, sessions } = await auth.loaded();
    const { id, session } = identity;
    const person = people.byId(id);
    if (!person)
      throw new NotFoundError("You are signed in with a token, which has no account. Ask for an invitation.");
    return { person, session, isRecent: isRecentSignIn(sessions.byId(session ?? "")) };
  };

  const invited = async (context: Context<AuthEnv>, invitation: string): Promise<Person> => {
    auth.requireSameOrigin(context, false);
    return (
      (await auth.loaded()).people.byInvitation(invitation) ??
      auth.failures.reject(
        auth.addressOf(context.env.incoming),
        "That invitation was used or has expired. Sign in, or ask an admin for a new one.",
      )
    );
  };

  const change = async (context: Context<AuthEnv>): Promise<Change> => {
    const { invitation } = await readBody(context, z.object({ invitation: shortText.optional() }));
    const { person, session, isRecent } =
      invitation === undefined
        ? await signedIn(context)
        : { person: await invited(context, invitation), isRecent: true };
    if (!isRecent) throw new ForbiddenError("Your sign-in is not recent enough for that. Sign out, and sign in again.");
    const done = async (event: string, method: SignInMethod): Promise<void> => {
      await auth.record(callerOf(auth, context, { ...identityOfPerson(person), session }), event);
      if (invitation !== undefined) await startBrowserSession(auth, context, person, method);
    };
    return { ...(await auth.loaded()), person, done };
  };

  return new Hono<AuthEnv>()
    .get("/", async (context) => {
      const { person, isRecent } = await signedIn(context);
      return context.json({ ok: true, ...describeAccount(person, isRecent) });
    })
    .post("/invitation", async (context) => {
      const { invitation } = await readBody(context, z.object({ invitation: shortText }));
      const { email, team, role } = await invited(context, invitation);
      return context.json({ ok: true, email, team, role });
    })
    .post("/passkeys/options", limit, async (context) => {
      const { passkeys, person } = await change(context);
      return context.json({ ok: true, options: await passkeys.startAdding(person) });
    })
    .post("/passkeys", async (context) => {
      const { passkeys, person, done } = await change(context);
      const { response, name } = await readBody(context, passkeySchema);
      await passkeys.finishAdding(person, response as unknown as RegistrationResponseJSON, name || "Passkey");
      await done("add_passkey", "passkey");
      return context.json({ ok: true });
    })
    .delete("/passkeys/:id", async (context) => {
      const { passkeys, person, done } = await change(context);
      await passkeys.remove(person, context.req.param("id"));
      await done("remove_passkey", "passkey");
      return context.json({ ok: true });
    })
    .post("/password/options", limit, async (context) => {
      const { passwords, person } = await change(context);
      return context.json({ ok: true, ...passwords.startSetup(person) });
    })
    .post("/password", async (context) => {
      const { passwords, person, done } = await change(context);
      const recovery_codes = await passwords.finishSetup(person, await readBody(context, passwordSchema));
      await done("set_password", "password");
      return context.json({ ok: true, recovery_codes });
    })
    .delete("/password", async (context) => {
      const { passwords, person, done } = await change(context);
      await passwords.remove(person);
      await done("remove_password", "password");
      return context.json({ ok: true });
    })
    .post("/recovery-codes", async (context) => {
      const { passwords, person, done } = await change(context);
      const recovery_codes = await passwords.replaceRecoveryCodes(person);
      await done("replace_recovery_codes", "password");
      return context.json({ ok: true, recovery_codes });
    });
}
