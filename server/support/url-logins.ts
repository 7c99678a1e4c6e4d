// People paste passwords into URLs without encoding them, so no URL parser can say where a login ends.

const SCHEME_END = /(?<=[a-z\d]):\/\//gi;
/** Matches the end of the line, or the start of another URL. */
const BOUNDARY = /[\r\n]|[\s"',][a-z][a-z\d+.-]{0,30}:\/\/|$/gi;
const MAX_LOGIN_LENGTH = 16 * 1024;

const NO_PASSWORD = /^(?:\[[\da-f:.]+\]|[^:]*)(?::\d{1,5}[.,;:)\]"']*)?$/i;
const SURELY_A_HOST = /^(?:(?:[\w.-]+\.)?localhost|[\d.]+|\[.*\])(?::\d+\W*)?$/i;
const HOST_AND_PATH = /^(?:[\w.-]+|\[[\da-f:.]+\])(?::\d+)?\//i;
const DOMAIN_AND_PATH = /^(?:[\w.-]+\.[a-z]{2,}|localhost|\d+\.\d+\.\d+\.\d+)(?::\d+)?\//i;
const WITHOUT_SCHEME = /(?<![^\s"'])[\w.%+-]{1,100}:(?!\/\/)\S{1,2000}@(?=[\w-]+\.[\w.-]*[a-z][/:]\S)/gi;

/** Replaces each URL's login with `***`. An `@` that could also be part of a path counts as ending a login. */
export function hideLogins(text: string, acrossSpaces: boolean): string {
  if (!text.includes("@")) return text;
  let hidden = "";
  let copied = 0;
  for (const { index } of text.matchAll(SCHEME_END)) {
    const start = index + "://".length;
    if (start <= copied) continue;
    const ahead = text.slice(start, start + MAX_LOGIN_LENGTH);
    BOUNDARY.lastIndex = 0;
    const line = ahead.slice(0, BOUNDARY.exec(ahead)?.index);
    const end = endOfLogin(acrossSpaces ? line : firstWord(line));
    const isSshUser = /ssh$/i.test(text.slice(Math.max(index - 3, 0), index)) && /^git@/.test(line) && end === 3;
    if (end <= 0 || isSshUser) continue;
    hidden += `${text.slice(copied, start)}***`;
    copied = start + end;
  }
  return (hidden + text.slice(copied)).replace(WITHOUT_SCHEME, "***@");
}

/** Returns the offset of the `@` that ends the login in the text after `://`, or -1. */
function endOfLogin(line: string): number {
  if (!line.includes("@")) return -1;
  const word = firstWord(line);
  const authority = word.split(/[/?#]/, 1)[0] ?? "";
  const at = authority.lastIndexOf("@");
  const host = authority.slice(at + 1);
  if (authority.slice(0, at + 1).includes(":") || !NO_PASSWORD.test(host)) return endOfPassword(line);
  if (host === "" || SURELY_A_HOST.test(host)) return at;
  // `me:123/abc` looks like a host, a port and a path, and so does the token `abc/def`.
  const [hasPort, hasDot] = [host.includes(":"), host.includes(".")];
  if (hasPort && !hasDot) return Math.max(at, word.lastIndexOf("@"), lastBefore(HOST_AND_PATH, line));
  if (hasPort) return Math.max(at, lastBefore(DOMAIN_AND_PATH, word));
  return hasDot ? at : Math.max(at, lastBefore(DOMAIN_AND_PATH, word));
}

function endOfPassword(line: string): number {
  // pip names a revision as in `https://me:token@host/repo.git@main`.
  const word = firstWord(line).replace(/(@[^@]+\.git)@[^@]*$/, (whole, address: string) =>
    DOMAIN_AND_PATH.test(whole.slice(address.length + 1)) ? whole : address,
  );
  const inWord = word.lastIndexOf("@");
  const rest = line.slice(firstWord(line).length);
  const later = lastBefore(HOST_AND_PATH, rest);
  if (later >= 0) return line.length - rest.length + later;
  const reachesHost = inWord >= 0 && /^[\w-]+[./:]/.test(word.slice(inWord + 1));
  return reachesHost ? inWord : line.lastIndexOf("@");
}

/** Returns the offset of the last `@` that is followed by the pattern, or -1. */
function lastBefore(pattern: RegExp, text: string): number {
  return [...text.matchAll(/@/g)].findLast(({ index }) => pattern.test(text.slice(index + 1)))?.index ?? -1;
}

function firstWord(text: string): string {
  return text.split(/\s/, 1)[0] ?? "";
}
