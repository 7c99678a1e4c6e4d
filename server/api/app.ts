import { Hono } from "hono";
import { bodyLimit } from "hono/body-limit";
import { secureHeaders } from "hono/secure-headers";
import type { Logger } from "pino";
import { Job } from "../core/jobs/job.ts";
import type { Team } from "../core/team.ts";
import type { Containers } from "../drivers/docker/runtime.ts";
import { BranchyardError } from "../support/errors.ts";
import { VERSION } from "../support/package.ts";
import type { Invoker } from "../tools/invoke.ts";
import type { Auth } from "./auth.ts";
import { readArguments, respondToCall } from "./calls.ts";
import { serveDashboard } from "./dashboard-files.ts";
import { environmentRoutes } from "./environment-routes.ts";
import { failureOf, statusOf } from "./errors.ts";
import { streamEvents } from "./event-stream.ts";
import { metricsText } from "./metrics.ts";
import { openApiDocument } from "./openapi.ts";
import { terminalSocket } from "./terminal-socket.ts";
import { transferRoutes } from "./transfer-routes.ts";

const MAX_BODY_BYTES = 16 * 1024 * 1024;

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

interface Needs {
  team: Team;
  invoker: Invoker;
  containers: Containers;
  auth: Auth;
  logger: Logger;
}

export function createApp(needs: Needs): Hono {
  const { team, invoker, auth, logger } = needs;
  const result = async (tool: string, args: object): Promise<object> =>
    (await invoker.run(invoker.accept(tool, args), new Job())).result;
  const tooLarge = (): never => {
    throw new BranchyardError("LimitError", "The request is too large: a call may have 16 MB. Send less at a time.");
  };
  const app = new Hono();

  app.get("/healthz", (context) => context.json({ ok: true, version: VERSION }));
  app.use(
    secureHeaders({ contentSecurityPolicy: POLICY, strictTransportSecurity: false, referrerPolicy: "same-origin" }),
  );
  app.use("/api/session", bodyLimit({ maxSize: 4096, onError: tooLarge }));
  app.route("/api/session", auth.routes());
  app.get("/metrics", auth.guard, async (context) =>
    context.text(await invoker.guarded(new Job(), () => metricsText(team))),
  );
  app.use("/api/*", auth.guard);
  app.route("/api/transfers", transferRoutes(needs));
  app.use("/api/*", bodyLimit({ maxSize: MAX_BODY_BYTES, onError: tooLarge }));
  app.get("/api/environments/:name{.+}/terminal", terminalSocket(team, invoker));
  app.post("/api/tools/:tool", async (context) =>
    respondToCall(context, invoker, invoker.accept(context.req.param("tool"), await readArguments(context))),
  );
  app.route("/api/environments", environmentRoutes(needs));
  app.get("/api/templates", async (context) => context.json({ ok: true, ...(await result("list_templates", {})) }));
  app.get("/api/jobs/:id", async (context) =>
    context.json({ ok: true, job: await result("get_job", context.req.param()) }),
  );
  app.get("/api/events", (context) => streamEvents(context, team));
  app.get("/api/openapi.json", (context) => context.json(openApiDocument()));

  app.get("*", (context, next) => (context.req.path.startsWith("/api/") ? next() : serveDashboard(context)));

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
