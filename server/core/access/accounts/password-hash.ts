import { randomBytes, scrypt } from "node:crypto";
import pLimit from "p-limit";
import { RateLimitError } from "../../../support/errors.ts";
import { isSameSecret } from "../../../support/ids.ts";

const FORMAT = "scrypt1";
/** One of the settings that OWASP recommends. It takes 32 MB. */
const COST = { N: 2 ** 15, r: 8, p: 3, maxmem: 64 * 1024 * 1024 };
const MAX_WAITING = 50;

// Hashing shares a few threads with all work on files, which a flood of sign-ins must not hold up.
const oneAtATime = pLimit(1);

export async function hashPassword(password: string, salt = randomBytes(16).toString("base64url")): Promise<string> {
  if (oneAtATime.pendingCount >= MAX_WAITING)
    throw new RateLimitError("Too many people are signing in at once. Try again in a few seconds.");
  // Keyboards differ in how they encode an accent.
  const text = password.normalize("NFKC");
  const key = await oneAtATime(
    () =>
      new Promise<Buffer>((resolve, reject) =>
        scrypt(text, salt, 32, COST, (error, derived) => (error ? reject(error) : resolve(derived))),
      ),
  );
  return [FORMAT, salt, key.toString("base64url")].join(".");
}

export async function matchesHash(password: string, hash: string): Promise<boolean> {
  return isSameSecret(await hashPassword(password, hash.split(".")[1]), hash);
}
