import type { HonoRequest } from "hono";
import { BranchyardError } from "../support/errors.ts";
import { isLoopback } from "../support/ports.ts";

/** Any page in the user's browser, an environment's too, can send requests here, and the browser adds the cookie. */
export function requireOwnPage(
  request: HonoRequest,
  { publicUrl, needsOrigin }: { publicUrl: string | undefined; needsOrigin: boolean },
): void {
  const { host, hostname } = new URL(request.url);
  const own = publicUrl ? new URL(publicUrl) : undefined;
  const origin = request.header("origin");
  // Browsers name the origin on all but a page's own reads.
  const onlyReads = request.method === "GET" && !request.header("upgrade");
  const knownHost = isLoopback(hostname) || host === own?.host;
  const knownOrigin = origin
    ? origin === `http://${host}` || origin === own?.origin
    : (onlyReads || !needsOrigin) && !request.header("sec-fetch-site")?.endsWith("-site");
  if (knownHost && knownOrigin) return;
  throw new BranchyardError(
    "ForbiddenError",
    "That request comes from another page or host name. Use the dashboard's own address, set public_url, or send a token.",
  );
}
