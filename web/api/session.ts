import { useEffect, useState } from "preact/hooks";
import { currentSession, request, type Session } from "./http.ts";
import type { SignInMethods } from "./types.ts";

export async function readSession(): Promise<void> {
  const session = await request<Session | { name: null }>("GET", "/api/session");
  const previous = currentSession.value;
  if (!previous || session.name === null) currentSession.value = session.name === null ? null : session;
  // Someone else has signed in, perhaps in another tab, or the role has changed. All cached data is invalid.
  else if (session.name !== previous.name || session.team !== previous.team || session.role !== previous.role)
    location.reload();
}

/** This is no query, because signing out clears those just as the sign-in page appears. */
export function useSignInMethods(): SignInMethods | undefined {
  const [methods, setMethods] = useState<SignInMethods>();
  useEffect(() => {
    // The owner's token works even while the service cannot read its accounts.
    request<SignInMethods>("GET", "/api/session/methods").then(setMethods, () =>
      setMethods({ accounts: false, sso: null }),
    );
  }, []);
  return methods;
}

export async function signIn(credentials: { code: string } | { token: string }): Promise<void> {
  await request("POST", "/api/session", credentials);
  await readSession();
}

export async function signOut(): Promise<void> {
  await request("DELETE", "/api/session");
  currentSession.value = null;
}
