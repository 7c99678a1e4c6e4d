import { Home } from "../server/drivers/home/home.ts";
import { isLoopback } from "../server/support/ports.ts";

const sameAddress = (a: string | undefined, b: string): boolean =>
  a?.replace("//localhost:", "//127.0.0.1:") === b.replace("//localhost:", "//127.0.0.1:");

/**
 * The service that commands go to, and the token for it. Without a `url`, that is this home's own. BRANCHYARD_URL and
 * BRANCHYARD_TOKEN come before `branchyard login`. A stored token is sent only to the service that it is for.
 */
export function chosenServer(home: Home): { url?: string; token?: string } {
  const url = process.env.BRANCHYARD_URL?.replace(/\/+$/, "") || undefined;
  const token = process.env.BRANCHYARD_TOKEN?.trim() || undefined;
  if (token) return { url, token };
  const login = home.login();
  if (login && (!url || sameAddress(url, login.url))) return login;
  return { url, token: url && sameAddress(home.service()?.url, url) ? home.ownerToken() : undefined };
}

/** For a command that shows a loopback port of the service's machine. */
export function warnOfServersPort(what: string, portInEnvironment: number): void {
  const { url } = chosenServer(Home.locate());
  if (!url || isLoopback(new URL(url).hostname)) return;
  console.error(
    `Warning: ${what} is on the server. To reach it from here, forward a port to localhost:${portInEnvironment} through the SSH gateway.`,
  );
}
