import { currentSession, request, type Session } from "./http.ts";

export async function readSession(): Promise<void> {
  const session = await request<Session | { name: null }>("GET", "/api/session");
  const previous = currentSession.value;
  if (!previous || session.name === null) currentSession.value = session.name === null ? null : session;
  // Another key has signed in, perhaps in another tab, so all cached data is invalid.
  else if (session.name !== previous.name || session.team !== previous.team) location.reload();
}

export async function signIn(credentials: { code: string } | { token: string }): Promise<void> {
  await request("POST", "/api/session", credentials);
  await readSession();
}

export async function signOut(): Promise<void> {
  await request("DELETE", "/api/session");
  currentSession.value = null;
}
