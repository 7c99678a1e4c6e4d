import { Hono } from "hono";
import type { AuthEnv } from "../auth.ts";
import { limitBody } from "../calls.ts";
import { accountRoutes } from "./account-routes.ts";
import { consentRoutes } from "./consent-routes.ts";
import type { AccessDeps } from "./route-deps.ts";
import { sessionRoutes } from "./session-routes.ts";
import { signInRoutes } from "./sign-in-routes.ts";

/** What the dashboard's pages for signing in, for the account and for consent call, under /api. */
export function accessRoutes(deps: AccessDeps): Hono<AuthEnv> {
  const app = new Hono<AuthEnv>();
  for (const path of ["/session/*", "/account/*", "/consent/*"]) {
    app.use(path, limitBody(64), (context, next) => {
      context.header("Cache-Control", "no-store");
      return next();
    });
  }
  return app
    .route("/session", sessionRoutes(deps))
    .route("/session", signInRoutes(deps))
    .route("/account", accountRoutes(deps))
    .route("/consent", consentRoutes(deps));
}
