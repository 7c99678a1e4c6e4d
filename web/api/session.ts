import { request, type Session, signedInAs } from "./http.ts";

export async function readSession(): Promise<void> {
  const session = await request<Session | { name: null }>("GET", "/api/session");
  const known = signedInAs.value;
  if (!known || session.name === null) signedInAs.value = session.name === null ? null : session;
  // Another key has signed in, perhaps in another tab. Nothing that was read holds for it.
  else if (session.name !== known.name || session.team !== known.team) location.reload();
}

export async function signIn(proof: { code: string } | { token: string }): Promise<void> {
  await request("POST", "/api/session", proof);
  await readSession();
}

export async function signOut(): Promise<void> {
  await request("DELETE", "/api/session");
  signedInAs.value = null;
}
