import { createHash, randomBytes, timingSafeEqual } from "node:crypto";

export function randomId(): string {
  return randomBytes(4).toString("hex");
}

export function randomToken(): string {
  return randomBytes(32).toString("base64url");
}

export function digest(content: string | Buffer, length = 64): string {
  return createHash("sha256").update(content).digest("hex").slice(0, length);
}

/** Compares in constant time. Hashing first makes the lengths equal. */
export function isSameSecret(given: string | undefined, expected: string): boolean {
  return given !== undefined && timingSafeEqual(Buffer.from(digest(given)), Buffer.from(digest(expected)));
}
