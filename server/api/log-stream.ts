import { setTimeout as sleep } from "node:timers/promises";
import type { Context } from "hono";
import { streamText } from "hono/streaming";
import { lineFilter } from "../core/environments/exec/logs.ts";
import type { LogOptions } from "../drivers/runtime/runtime.ts";
import { parseArguments } from "../tools/arguments.ts";
import { requireTool } from "../tools/catalogue/index.ts";
import type { AuthEnv } from "./auth.ts";
import { type RouteDeps, whenRevoked } from "./route-deps.ts";

const MAX_UNSENT_LINES = 10_000;

/** The stream outlives restarts and rebuilds, and ends with the environment. */
export function followLogs(
  context: Context<AuthEnv>,
  { invoker, revocations }: RouteDeps,
  given: { env_name: string },
): Promise<Response> {
  const { caller } = context.var;
  const tool = requireTool("get_environment_logs");
  const args = parseArguments(tool, given);
  const keep = lineFilter(args);
  return invoker.authorize(caller, tool, args, async ({ environments }) => {
    await environments.store.require(given.env_name);
    return streamText(context, async (output) => {
      const left = new AbortController();
      const stopWatching = whenRevoked(revocations, caller, () => left.abort());
      output.onAbort(() => left.abort());
      let unsent = 0;
      // A reader that falls behind loses lines, rather than filling the service's memory.
      const send = (line: string): void => {
        if (!keep(line) || unsent > MAX_UNSENT_LINES + Number(args.n_lines)) return;
        unsent++;
        void output.writeln(line).then(() => unsent--);
      };
      let range: LogOptions = { tail: Number(args.n_lines) };
      for (; !left.signal.aborted; await sleep(500)) {
        const environment = await environments.store.find(given.env_name).catch(() => undefined);
        if (!environment) break;
        await environment.instance.odoo.follow(send, { ...range, follow: left.signal }).catch(() => left.abort());
        range = { since: new Date() };
      }
      stopWatching();
    });
  });
}
