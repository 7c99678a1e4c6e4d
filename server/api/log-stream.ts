import { setTimeout as sleep } from "node:timers/promises";
import type { Context } from "hono";
import { streamText } from "hono/streaming";
import { lineFilter } from "../core/environments/exec/logs.ts";
import type { LogOptions } from "../drivers/runtime/containers.ts";
import { parseArguments } from "../tools/arguments.ts";
import { requireTool } from "../tools/catalogue/index.ts";
import type { AuthEnv } from "./auth.ts";
import type { RouteDeps } from "./route-deps.ts";

const MAX_UNSENT_LINES = 10_000;

/** The stream outlives restarts and rebuilds, and ends with the environment. */
export function followLogs(
  context: Context<AuthEnv>,
  { invoker, revocations }: RouteDeps,
  query: { env_name: string },
): Promise<Response> {
  const { caller } = context.var;
  const tool = requireTool("get_environment_logs");
  const args = parseArguments(tool, query);
  const matchesFilter = lineFilter(args);
  return invoker.authorize(caller, tool, args, async ({ environments }) => {
    const service = args.service as string | undefined;
    const { instance } = await environments.store.require(query.env_name);
    if (service) await instance.network.services.require(service);
    return streamText(context, async (output) => {
      const stopped = new AbortController();
      const stopWatching = revocations.watchCaller(caller, () => stopped.abort());
      output.onAbort(() => stopped.abort());
      let unsent = 0;
      // A reader that falls behind loses lines, rather than filling the service's memory.
      const send = (line: string): void => {
        if (!matchesFilter(line) || unsent > MAX_UNSENT_LINES + Number(args.n_lines)) return;
        unsent++;
        void output.writeln(line).then(() => unsent--);
      };
      let range: LogOptions = { tail: Number(args.n_lines) };
      for (; !stopped.signal.aborted; await sleep(500)) {
        const environment = await environments.store.find(query.env_name).catch(() => undefined);
        if (!environment) break;
        const { odoo, network } = environment.instance;
        const options = { ...range, follow: stopped.signal };
        await (service ? network.services.followLogs(service, send, options) : odoo.followLogs(send, options)).catch(
          () => stopped.abort(),
        );
        range = { since: new Date() };
      }
      stopWatching();
    });
  });
}
