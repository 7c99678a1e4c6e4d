import { setTimeout as sleep } from "node:timers/promises";
import { type Context, Hono } from "hono";
import { streamText } from "hono/streaming";
import { lineFilter } from "../core/inside/logs.ts";
import { Job } from "../core/jobs/job.ts";
import type { Team } from "../core/team.ts";
import type { Containers } from "../drivers/docker/runtime.ts";
import { BranchyardError } from "../support/errors.ts";
import type { Invoker } from "../tools/invoke.ts";
import { readArguments, respondToCall } from "./calls.ts";

export const ACTIONS: Record<string, string> = {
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

/** The name is all between the prefix and the last part, so its slashes may be plain or escaped. */
export function nameInPath(url: string): string {
  const { pathname } = new URL(url);
  try {
    return decodeURIComponent(pathname.slice("/api/environments/".length, pathname.lastIndexOf("/")));
  } catch {
    throw new BranchyardError(
      "UsageError",
      "The environment's name is not escaped properly. Write a percent sign as %25.",
    );
  }
}

/** Shorthands for tools, under /api/environments. */
export function environmentRoutes({
  team,
  invoker,
  containers,
}: {
  team: Team;
  invoker: Invoker;
  containers: Containers;
}): Hono {
  const routes = new Hono();
  const read = async (context: Context, tool: string, args: object): Promise<Response> =>
    context.json({ ok: true, ...(await invoker.run(invoker.accept(tool, args), new Job())).result });

  routes.get("/", (context) => read(context, "list_environments", {}));
  routes.post("/create", async (context) =>
    respondToCall(context, invoker, invoker.accept("create_environment", await readArguments(context))),
  );
  for (const [action, tool] of Object.entries(ACTIONS)) {
    routes.post(`/:name{.+}/${action}`, async (context) => {
      const args = { ...((await readArguments(context)) as object), env_name: nameInPath(context.req.url) };
      return respondToCall(context, invoker, invoker.accept(tool, args));
    });
  }

  routes.get("/:name{.+}/logs", async (context) => {
    const { n = "200", grep, level, follow } = context.req.query();
    const args = { env_name: nameInPath(context.req.url), n_lines: n, grep, level };
    if (follow === undefined) return read(context, "get_environment_logs", args);

    const checked = invoker.accept("get_environment_logs", args).args;
    const tail = Number(checked.n_lines);
    const keep = lineFilter(checked);
    const find = (): Promise<string> =>
      invoker.guarded(
        new Job(),
        async () => (await team.environments.require(args.env_name)).instance.record.container,
      );
    await find();
    return streamText(context, async (output) => {
      const left = new AbortController();
      output.onAbort(() => left.abort());
      // The stream outlives restarts and rebuilds, and ends with the environment.
      for (let window: { tail: number } | { since: Date } = { tail }; !left.signal.aborted; await sleep(500)) {
        const container = await find().catch(() => undefined);
        if (!container) return;
        await containers.logs(container, (line) => keep(line) && void output.writeln(line), {
          ...window,
          follow: left.signal,
        });
        window = { since: new Date() };
      }
    });
  });
  return routes;
}
