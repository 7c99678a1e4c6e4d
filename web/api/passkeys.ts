import {
  browserSupportsWebAuthn,
  type PublicKeyCredentialCreationOptionsJSON as CreationOptions,
  type PublicKeyCredentialRequestOptionsJSON as RequestOptions,
  startAuthentication,
  startRegistration,
} from "@simplewebauthn/browser";
import { request } from "./http.ts";

/** The browser's own messages are written for programmers. */
const MESSAGES: Record<string, string> = {
  NotAllowedError: "No passkey was used. The request was cancelled, or it timed out.",
  InvalidStateError: "This device already has a passkey for your account.",
  SecurityError: "Passkeys do not work at this address. Open the dashboard at its `public_url`, or else at localhost.",
};

async function askBrowser<Answer>(ask: () => Promise<Answer>): Promise<Answer> {
  if (!browserSupportsWebAuthn()) throw new Error("Passkeys need HTTPS, and a browser that supports them.");
  return ask().catch((cause: Error) => {
    throw new Error(MESSAGES[cause.name] ?? cause.message, { cause });
  });
}

export async function signInWithPasskey(): Promise<void> {
  const { options } = await request<{ options: RequestOptions }>("POST", "/api/session/passkey/options", {});
  const response = await askBrowser(() => startAuthentication({ optionsJSON: options }));
  await request("POST", "/api/session/passkey", { response });
}

/** With an invitation, this accepts it and signs in. Without one, it adds to the signed-in account. */
export async function addPasskey({ invitation, name }: { invitation?: string; name?: string }): Promise<void> {
  const { options } = await request<{ options: CreationOptions }>("POST", "/api/account/passkeys/options", {
    invitation,
  });
  const response = await askBrowser(() => startRegistration({ optionsJSON: options }));
  await request("POST", "/api/account/passkeys", { invitation, name, response });
}
