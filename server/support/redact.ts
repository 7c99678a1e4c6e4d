import { messageOf } from "./errors.ts";
import { hideLogins } from "./url-logins.ts";

const MAX_ERROR_LENGTH = 4000;
const SECRET_PARAMETER =
  /([?&](?:[\w-]{0,40}(?:token|secret|passw(?:or)?d|pwd|signature|api[_-]?key)|sig)=)[^\s&#"']+/gi;

/**
 * Hides the logins and secret parameters of URLs. Call it before any cut, which could take away the `@` that marks a login.
 * With `acrossSpaces`, a password may hold spaces, at the risk of hiding words that follow a URL.
 */
export function redact(text: string, acrossSpaces = true): string {
  return hideLogins(text, acrossSpaces).replace(SECRET_PARAMETER, "$1***");
}

/** The start of a text that may hold a secret. */
export function excerpt(text: string, length: number): string {
  return redact(text).slice(0, length);
}

/** A failure as it may be stored and shown. */
export function errorText(error: unknown): string {
  return excerpt(messageOf(error), MAX_ERROR_LENGTH);
}
