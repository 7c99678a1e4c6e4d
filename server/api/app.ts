import { Hono } from "hono";
import { except } from "hono/combine";
import { compress } from "hono/compress";
import { secureHeaders } from "hono/secure-headers";
import { BranchyardError, NotFoundError } from "../support/errors.ts";
import { VERSION } from "../support/package.ts";
import { describeTool } from "../tools/arguments.ts";
import { requireTool } from "../tools/catalogue/index.ts";
import type { ServicesByTeam } from "../tools/services.ts";
import { announceSignIn, oauthRoutes } from "./access/oauth-routes.ts";
import type { AccessDeps } from "./access/route-deps.ts";
import { accessRoutes } from "./access/routes.ts";
import type { AuthEnv } from "./auth.ts";
import { limitBody, readArguments, respondToCall, respondWithResult } from "./calls.ts";
import { serveDashboard } from "./dashboard-files.ts";
import { environmentRoutes } from "./environment-routes.ts";
import { failureOf, httpStatusOf } from "./errors.ts";
import { streamEvents } from "./event-stream.ts";
import { hookRoutes } from "./hook-routes.ts";
import { mcpHandler } from "./mcp/http.ts";
import { metricsText } from "./metrics.ts";
import { openApiDocument } from "./openapi.ts";
import type { RouteDeps } from "./route-deps.ts";
import type { VisitorAuth } from "./router/visitor-auth.ts";
import { transferRoutes } from "./transfer-routes.ts";

const CONTENT_SECURITY_POLICY = {
  defaultSrc: ["'self'"],
  // The terminal styles itself inline.
  styleSrc: ["'self'", "'unsafe-inline'"],
  imgSrc: ["'self'", "data:"],
  objectSrc: ["'none'"],
  baseUri: ["'none'"],
  formAction: ["'self'"],
  frameAncestors: ["'none'"],
};

interface Deps extends RouteDeps, AccessDeps {
  services: ServicesByTeam;
  visitorAuth: VisitorAuth;
}

export function createApp(deps: Deps): Hono<AuthEnv> {
  const { invoker, auth, visitorAuth, logger } = deps;
  const callLimit = limitBody(16 * 1024);
  const app = new Hono<AuthEnv>();

  app.get("/healthz", (context) => context.json({ ok: true, version: VERSION }));
  app.route("/", oauthRoutes(deps));
  app.use(
    secureHeaders({
      contentSecurityPolicy: CONTENT_SECURITY_POLICY,
      strictTransportSecurity: false,
      referrerPolicy: "same-origin",
    }),
  );
  app.route("/api", accessRoutes(deps));
  app.get("/visit", visitorAuth.visit);
  app.use("/hooks/*", limitBody(25 * 1024));
  app.route("/hooks", hookRoutes(deps));

  app.all("/mcp", announceSignIn(deps), auth.guard, callLimit, mcpHandler(deps));
  app.get("/metrics", auth.guard, async (context) => {
    const permission = { ...requireTool("get_disk_usage"), label: "metrics" };
    return context.text(await invoker.authorize(context.var.caller, permission, {}, metricsText));
  });

  app.use("/api/*", auth.guard);
  app.route("/api/transfers", transferRoutes(deps));
  app.use("/api/*", callLimit);
  // Progress must not wait in a compressor.
  app.use(
    "/api/tools/*",
    except(({ req }) => req.header("accept")?.includes("ndjson") ?? false, compress()),
  );
  app.get("/api/tools", async (context) =>
    context.json({ ok: true, tools: (await invoker.toolsFor(context.var.caller)).map(describeTool) }),
  );
  app.post("/api/tools/:tool", async (context) =>
    respondToCall(context, deps, context.req.param("tool"), await readArguments(context)),
  );
  app.route("/api/environments", environmentRoutes(deps));
  app.get("/api/templates", (context) => respondWithResult(context, deps, "list_templates"));
  app.get("/api/jobs/:id", async (context) =>
    context.json({ ok: true, job: (await invoker.call(context.var.caller, "get_job", context.req.param())).result }),
  );
  app.get("/api/events", (context) => streamEvents(context, deps));
  app.get("/api/openapi.json", (context) => context.json(openApiDocument()));

  // MCP clients look under /.well-known for ways to sign in, and must not find a page there.
  app.get("*", compress(), (context, next) =>
    /^\/(api|hooks|\.well-known)\//.test(context.req.path) ? next() : serveDashboard(context, next),
  );

  app.notFound(({ req }) => {
    throw new NotFoundError(`There is no route ${req.method} ${req.path}. /api/openapi.json lists them.`);
  });
  app.onError((err, context) => {
    if (!(err instanceof BranchyardError)) logger.error({ err }, "request failed");
    const failure = failureOf(err);
    return context.json(failure, httpStatusOf(failure));
  });
  return app;
}
