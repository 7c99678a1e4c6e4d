import { request, type Session, signedInAs } from "./http.ts";

export async function readSession(): Promise<void> {
  const session = await request<Session | { name: null }>("GET", "/api/session");
  const known = signedInAs.value;
  // It is read again whenever the event stream breaks, which must not start the page over.
  if (session.name === null) signedInAs.value = null;
  else if (session.name !== known?.name || session.team !== known.team) signedInAs.value = session;
}

export async function signIn(proof: { code: string } | { token: string }): Promise<void> {
  await request("POST", "/api/session", proof);
  await readSession();
}

export async function signOut(): Promise<void> {
  await request("DELETE", "/api/session");
  signedInAs.value = null;
}
