import { request, signedInAs } from "./http.ts";

export async function readSession(): Promise<void> {
  signedInAs.value = (await request<{ name: string | null }>("GET", "/api/session")).name;
}

export async function signIn(proof: { code: string } | { token: string }): Promise<void> {
  await request("POST", "/api/session", proof);
  await readSession();
}

export async function signOut(): Promise<void> {
  await request("DELETE", "/api/session");
  signedInAs.value = null;
}
