import { createHmac, randomBytes } from "node:crypto";
import { isSameSecret } from "../../support/ids.ts";
import type { HookRequest } from "./forge.ts";

const TOLERANCE_SECONDS = 300;

/** Makes a secret in the form that GitLab requires of a signing token. The other forges accept any text. */
export const newSecret = (): string => `whsec_${randomBytes(32).toString("base64")}`;

export function hexSignature(secret: string, body: Buffer | string): string {
  return createHmac("sha256", secret).update(body).digest("hex");
}

/** Checks a signature of the Standard Webhooks scheme, which GitLab's signing tokens follow. */
export function hasStandardSignature({ header, body }: HookRequest, secret: string): boolean {
  const timestamp = header("webhook-timestamp");
  const key = Buffer.from(secret.slice("whsec_".length), "base64");
  const isRecent = Math.abs(Date.now() / 1000 - Number(timestamp)) <= TOLERANCE_SECONDS;
  if (!secret.startsWith("whsec_") || key.length < 16 || !isRecent) return false;
  const expected = createHmac("sha256", key)
    .update(`${header("webhook-id")}.${timestamp}.`)
    .update(body)
    .digest("base64");
  return (header("webhook-signature") ?? "").split(" ").some((given) => isSameSecret(given, `v1,${expected}`));
}
