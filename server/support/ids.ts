import { createHash, randomBytes } from "node:crypto";

export function randomId(): string {
  return randomBytes(4).toString("hex");
}

export function randomToken(): string {
  return randomBytes(32).toString("base64url");
}

export function digest(content: string | Buffer, length = 64): string {
  return createHash("sha256").update(content).digest("hex").slice(0, length);
}
