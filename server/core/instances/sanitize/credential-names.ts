const CREDENTIAL =
  /(pass(word|wd|phrase)|(^|_)pass|pwd|secret|token|credentials?|(_|api|app|access|auth|hash|licen[cs]e|private|secret)key|(^|_)dsn|connection_string)(_(prod|production|live|\d+))?$/;

/** Keys that are published or only identify a record, and tokens that mark a position. */
const HARMLESS =
  /(public|publishable|site|analytics|cache|sort|group|grouping|identity|unique|primary|foreign|idempotency|talk|gpg)_(key|token)$|(sync|page)_token$/;

/** For a case-insensitive match, in JavaScript and in PostgreSQL: values that open nothing. */
export const PLACEHOLDER =
  "^\\s*(true|false|none|null|\\d{0,3}|[x*.-]+|test|demo|sandbox|invalid|change_?me)\\s*$|dummy|neutraliz|disabled$|(^|_)test_";

/** For the same use: an address that holds a password. */
export const URL_WITH_PASSWORD = "://[^/:@\\s]*:[^/@\\s]+@";

/** Takes the name of a column, a system parameter, an option or a variable. */
export function isCredentialName(name: string): boolean {
  const words = name
    .replace(/([a-z])([A-Z])/g, "$1_$2")
    .replace(/\W+/g, "_")
    .toLowerCase();
  return CREDENTIAL.test(words) && !HARMLESS.test(words);
}

export function looksLikeCredential(name: string, value: string): boolean {
  return (
    new RegExp(URL_WITH_PASSWORD).test(value) || (isCredentialName(name) && !new RegExp(PLACEHOLDER, "i").test(value))
  );
}
