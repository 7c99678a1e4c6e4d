import { messageOf } from "./errors.ts";
import { hideLogins } from "./url-logins.ts";

const MAX_ERROR_LENGTH = 4000;
const SECRET_PARAMETER =
  /([?&](?:[\w-]{0,40}(?:token|secret|passw(?:or)?d|pwd|signature|api[_-]?key)|sig)=)[^\s&#"']+/gi;

/**
 * Hides the logins and secret parameters of URLs. Call it before truncating, which could remove the `@` that marks a
 * login. With `acrossSpaces`, a password may contain spaces, at the risk of hiding words that follow a URL.
 */
export function redact(text: string, acrossSpaces = true): string {
  return hideLogins(text, acrossSpaces).replace(SECRET_PARAMETER, "$1***");
}

/** Redacts a text, and then truncates it. */
export function excerpt(text: string, length: number): string {
  return redact(text).slice(0, length);
}

/** Returns an error's message in a form that is safe to store and show. */
export function errorText(error: unknown): string {
  return excerpt(messageOf(error), MAX_ERROR_LENGTH);
}
