import { isAbsolute, posix, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { type BranchyardError, ForbiddenError, UsageError } from "../../support/errors.ts";
import { redact } from "../../support/redact.ts";

export interface GitLogin {
  username: string;
  password: string;
}

export interface RemoteAddress {
  /** The URL contains no secret, so it may be stored and shown. */
  url: string;
  /** The login that was removed from the URL. */
  login?: GitLogin;
  /** True for a path on the service's machine. */
  local: boolean;
}

const SCP_STYLE = /^(\w[\w.+-]*@)?\w[\w.-]*:(?!\/\/|:)[^-\s][^@]*$/;
// GitHub, GitLab and Gitea all take a token as the password of this user.
export const TOKEN_USER = "x-access-token";

export function parseRemote(text: string): RemoteAddress {
  const given = text.trim();
  if (/\p{Cc}/u.test(given)) throw notARemote();
  if (isAbsolute(given)) return { url: resolve(given), local: true };
  if (SCP_STYLE.test(given)) return { url: given, local: false };
  if (!URL.canParse(given)) throw /:\/\/.*:.*@/.test(given) ? unencodedLogin() : notARemote();

  const url = new URL(given);
  if (url.protocol === "file:" && !url.host) return { url: given, local: true };
  if (!/^(https?|ssh|git):$/.test(url.protocol) || !/^[\w[]/.test(url.host) || url.username.startsWith("-"))
    throw notARemote();
  if (url.search || url.hash) throw given.includes("@") ? unencodedLogin() : notARemote();
  const [username, password] = [decode(url.username), decode(url.password)];
  // After a `/` in a password, its rest would be stored as the path, and its start be taken for the host.
  const bare = `${url.protocol}//${url.host}${url.pathname}`;
  if (redact(bare) !== bare || (password && /@[^/]+\//.test(url.pathname))) throw unencodedLogin();
  url.password = "";
  if (!url.protocol.startsWith("http") || !username) return { url: url.href, local: false };
  url.username = "";
  // A user name without a password is a token.
  return {
    url: url.href,
    local: false,
    login: password ? { username, password } : { username: TOKEN_USER, password: username },
  };
}

/** Returns the path of a parsed address, if it is on this machine. */
export function localPathOf(url: string): string | undefined {
  return url.startsWith("file:") ? fileURLToPath(url) : isAbsolute(url) ? url : undefined;
}

/** Returns a key that is the same for different spellings of one repository's address. */
export function remoteIdentity(url: string): string {
  return (localPathOf(url) ?? url).replace(/\/*(\.git)?\/*$/, "");
}

/** Recognizes Odoo's own repository, and the OCA's fork of it. */
export function isOdooSource(url: string): boolean {
  return /(^|[/:])(odoo\/odoo|OCA\/OCB)(\.git)?\/*$/i.test(url);
}

/** Parses an address from a repository's file, such as a submodule's. It may be relative to the repository's own. */
export function submoduleRemote(parent: string, url: string): RemoteAddress {
  const address = parseRemote(/^\.\.?\//.test(url) ? joinAddress(parent, url) : url);
  if (address.local && !parseRemote(parent).local)
    throw new ForbiddenError("A remote repository may not name a path on this machine.");
  return address;
}

function joinAddress(parent: string, url: string): string {
  const [, origin = "", path = ""] = /^(\w+:\/\/[^/]*|[^/]*:)?(.*)$/.exec(parent) ?? [];
  return origin + posix.join(path, url);
}

function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

// The text is not quoted, as it may hold a token.
function notARemote(): BranchyardError {
  return new UsageError(
    "That is not a repository address. Give https://host/owner/repo.git, git@host:owner/repo.git or an absolute path.",
  );
}

function unencodedLogin(): BranchyardError {
  return new UsageError(
    "That is not a repository address. If its login holds /, ?, # or @, percent-encode them, or pass the token apart from the address.",
  );
}
