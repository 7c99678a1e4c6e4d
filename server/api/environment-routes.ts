import { Hono } from "hono";
import { UsageError } from "../support/errors.ts";
import type { AuthEnv } from "./auth.ts";
import { readArguments, respondToCall, respondWithResult } from "./calls.ts";
import { holdWatch } from "./live-reload/watch-stream.ts";
import { followLogs } from "./log-stream.ts";
import type { RouteDeps } from "./route-deps.ts";
import { openTerminal } from "./terminal-socket.ts";

export const ACTION_TOOLS: Record<string, string> = {
  start: "start_environment",
  stop: "stop_environment",
  restart: "restart_environment",
  sync: "pull_and_apply",
  rebuild: "rebuild_environment",
  recreate: "recreate_environment",
  delete: "delete_environment",
  protect: "protect_environment",
  unprotect: "unprotect_environment",
};

/** The name is everything between the prefix and the last segment, so its slashes may be plain or escaped. */
function nameInPath(url: string): string {
  const { pathname } = new URL(url);
  try {
    return decodeURIComponent(pathname.slice("/api/environments/".length, pathname.lastIndexOf("/")));
  } catch {
    throw new UsageError("The environment's name is not escaped properly. Write a percent sign as %25.");
  }
}

/** Serves shorthands for tools under /api/environments. */
export function environmentRoutes(deps: RouteDeps): Hono<AuthEnv> {
  const routes = new Hono<AuthEnv>();
  routes.get("/", (context) => respondWithResult(context, deps, "list_environments"));
  routes.post("/create", async (context) =>
    respondToCall(context, deps, "create_environment", await readArguments(context)),
  );
  for (const [action, tool] of Object.entries(ACTION_TOOLS)) {
    routes.post(`/:name{.+}/${action}`, async (context) =>
      respondToCall(context, deps, tool, {
        ...((await readArguments(context)) as object),
        env_name: nameInPath(context.req.url),
      }),
    );
  }
  routes.get("/:name{.+}/logs", (context) => {
    const { n = "200", grep, level, service, follow } = context.req.query();
    const args = { env_name: nameInPath(context.req.url), n_lines: n, grep, level, service };
    return follow === undefined
      ? respondWithResult(context, deps, "get_environment_logs", args)
      : followLogs(context, deps, args);
  });
  routes.get("/:name{.+}/terminal", (context) => openTerminal(context, deps, nameInPath(context.req.url)));
  routes.post("/:name{.+}/watch", (context) => holdWatch(context, deps, nameInPath(context.req.url)));
  return routes;
}
