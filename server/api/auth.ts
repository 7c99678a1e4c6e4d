import { timingSafeEqual } from "node:crypto";
import type { MiddlewareHandler } from "hono";
import { BranchyardError } from "../support/errors.ts";
import { digest } from "../support/ids.ts";
import { isLoopback } from "../support/ports.ts";

export function sameSecret(given: string, expected: string): boolean {
  return timingSafeEqual(Buffer.from(digest(given)), Buffer.from(digest(expected)));
}

/** Without a token the service runs with `--no-auth`. */
export function authenticate(ownerToken: string | undefined): MiddlewareHandler {
  return async ({ req }, next) => {
    if (ownerToken === undefined) {
      // Any page in the user's browser, an environment's too, can send requests to loopback.
      const { host, hostname } = new URL(req.url);
      const origin = req.header("origin");
      if (!isLoopback(hostname) || (origin && origin !== `http://${host}`)) {
        throw new BranchyardError(
          "ForbiddenError",
          "With --no-auth, only local programs may call. Use 127.0.0.1, and send no foreign Origin.",
        );
      }
    } else if (!sameSecret(/^Bearer +(\S+)$/i.exec(req.header("authorization") ?? "")?.[1] ?? "", ownerToken)) {
      throw new BranchyardError(
        "AuthenticationError",
        "The token is missing or wrong. Send `Authorization: Bearer <token>`; `branchyard token` prints it.",
      );
    }
    await next();
  };
}
