import type { MiddlewareHandler } from "hono";
import { RateLimit } from "../../core/access/rate-limit.ts";
import { RateLimitError } from "../../support/errors.ts";
import type { Auth, AuthEnv } from "../auth.ts";

/** For routes that need no credential, and still make the service store or fetch something. */
export function limitAnonymous(auth: Auth, perMinute = 60): MiddlewareHandler<AuthEnv> {
  const requests = new RateLimit();
  return (context, next) => {
    const address = auth.addressOf(context.env.incoming);
    const wait = requests.take(address, perMinute);
    if (wait === 0) return next();
    context.header("Retry-After", String(wait));
    throw new RateLimitError(`Too many requests to sign in came from ${address}. Wait ${wait} s.`);
  };
}
