import { Hono } from "hono";
import { bodyLimit } from "hono/body-limit";
import { except } from "hono/combine";
import { compress } from "hono/compress";
import { secureHeaders } from "hono/secure-headers";
import type { Logger } from "pino";
import type { Teams } from "../core/access/teams.ts";
import { BranchyardError } from "../support/errors.ts";
import { VERSION } from "../support/package.ts";
import { describeTool } from "../tools/arguments.ts";
import { requireTool } from "../tools/catalogue/index.ts";
import type { Auth, Door } from "./auth.ts";
import { readArguments, respondToCall, respondWithResult } from "./calls.ts";
import { serveDashboard } from "./dashboard-files.ts";
import type { DoorNeeds } from "./door.ts";
import { environmentRoutes } from "./environment-routes.ts";
import { failureOf, statusOf } from "./errors.ts";
import { streamEvents } from "./event-stream.ts";
import { hookRoutes } from "./hook-routes.ts";
import { mcpHandler } from "./mcp/http.ts";
import { metricsText } from "./metrics.ts";
import { openApiDocument } from "./openapi.ts";
import type { Gate } from "./router/gate.ts";
import { sessionRoutes } from "./session-routes.ts";
import { transferRoutes } from "./transfer-routes.ts";

const POLICY = {
  defaultSrc: ["'self'"],
  // The terminal styles itself inline.
  styleSrc: ["'self'", "'unsafe-inline'"],
  imgSrc: ["'self'", "data:"],
  objectSrc: ["'none'"],
  baseUri: ["'none'"],
  formAction: ["'self'"],
  frameAncestors: ["'none'"],
};

interface Needs extends DoorNeeds {
  teams: Teams;
  auth: Auth;
  gate: Gate;
  publicUrl: string | undefined;
  logger: Logger;
}

function limitBody(kilobytes: number): ReturnType<typeof bodyLimit> {
  const onError = (): never => {
    throw new BranchyardError("LimitError", `The request is larger than ${kilobytes} KB. Send less at a time.`);
  };
  return bodyLimit({ maxSize: kilobytes * 1024, onError });
}

export function createApp(needs: Needs): Hono<Door> {
  const { invoker, auth, gate, logger } = needs;
  const callLimit = limitBody(16 * 1024);
  const app = new Hono<Door>();

  app.get("/healthz", (context) => context.json({ ok: true, version: VERSION }));
  app.use(
    secureHeaders({ contentSecurityPolicy: POLICY, strictTransportSecurity: false, referrerPolicy: "same-origin" }),
  );
  app.use("/api/session", limitBody(4));
  app.route("/api/session", sessionRoutes(auth, needs.publicUrl));
  app.get("/visit", gate.visit);
  app.use("/hooks/*", limitBody(25 * 1024));
  app.route("/hooks", hookRoutes(needs));

  app.all("/mcp", auth.guard, callLimit, mcpHandler(needs));
  app.get("/metrics", auth.guard, async (context) => {
    const permission = { ...requireTool("get_disk_usage"), label: "metrics" };
    return context.text(await invoker.permit(context.var.caller, permission, {}, metricsText));
  });

  app.use("/api/*", auth.guard);
  app.route("/api/transfers", transferRoutes(needs));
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
    respondToCall(context, needs, context.req.param("tool"), await readArguments(context)),
  );
  app.route("/api/environments", environmentRoutes(needs));
  app.get("/api/templates", (context) => respondWithResult(context, needs, "list_templates"));
  app.get("/api/jobs/:id", async (context) =>
    context.json({ ok: true, job: (await invoker.call(context.var.caller, "get_job", context.req.param())).result }),
  );
  app.get("/api/events", (context) => streamEvents(context, needs));
  app.get("/api/openapi.json", (context) => context.json(openApiDocument()));

  // MCP clients look under /.well-known for ways to sign in, and must not find a page there.
  app.get("*", (context, next) =>
    /^\/(api|hooks|\.well-known)\//.test(context.req.path) ? next() : serveDashboard(context),
  );

  app.notFound(({ req }) => {
    throw new BranchyardError(
      "NotFoundError",
      `There is no route ${req.method} ${req.path}. /api/openapi.json lists them.`,
    );
  });
  app.onError((err, context) => {
    if (!(err instanceof BranchyardError)) logger.error({ err }, "request failed");
    const failure = failureOf(err);
    return context.json(failure, statusOf(failure));
  });
  return app;
}
