import type { Context } from "hono";
import { streamSSE } from "hono/streaming";
import { type Caller, canSee } from "../core/access/caller.ts";
import type { ServiceEvent } from "../core/jobs/events.ts";
import type { JobRecord } from "../core/jobs/job-queue.ts";
import { requireTool } from "../tools/catalogue/index.ts";
import { maySeeJob } from "../tools/job-visibility.ts";
import { filterEnvironments, refusalOfTool } from "../tools/policy.ts";
import type { AuthEnv } from "./auth.ts";
import type { RouteDeps } from "./route-deps.ts";

export const KEEP_ALIVE_MS = 15_000;

/** A caller receives an event only if they may call the tool that shows the same data. */
const TOOL_FOR_EVENT: Record<ServiceEvent["type"], string> = {
  environment: "list_environments",
  use: "list_environments",
  template: "list_templates",
  job: "list_jobs",
  job_log: "get_job",
  alert: "list_alerts",
  usage: "list_usage",
  approval: "list_approvals",
  access: "list_sessions",
  automation: "list_rules",
};

function isVisibleTo(caller: Caller, { type, data }: ServiceEvent): boolean {
  if (refusalOfTool(caller, requireTool(TOOL_FOR_EVENT[type]))) return false;
  if (type === "job" || type === "job_log") return maySeeJob(caller, data as JobRecord);
  const { env_name } = data as { env_name?: string | null };
  return !env_name || canSee(caller, env_name);
}

/** Events say what changed, not its new state. After `ready`, a client reloads whatever it shows. */
export function streamEvents(context: Context<AuthEnv>, { invoker, revocations }: RouteDeps): Promise<Response> {
  const { caller } = context.var;
  const permission = { ...requireTool("list_environments"), label: "events" };
  return invoker.authorize(caller, permission, {}, async ({ jobs, environments }) =>
    streamSSE(context, async (stream) => {
      const forward = (event: ServiceEvent): void => {
        if (isVisibleTo(caller, event))
          void stream.writeSSE({ event: event.type, data: JSON.stringify(filterEnvironments(caller, event.data)) });
      };
      const keepAlive = setInterval(() => void stream.write(":\n\n"), KEEP_ALIVE_MS);
      const cleanups = [
        jobs.events.subscribe(forward),
        environments.monitor.watch(),
        (): void => clearInterval(keepAlive),
      ];
      await new Promise<void>((resolve) => {
        stream.onAbort(resolve);
        cleanups.push(revocations.watchCaller(caller, resolve));
        void stream.writeSSE({ event: "ready", data: "{}", retry: 1000 });
      });
      for (const cleanup of cleanups) cleanup();
    }),
  );
}
