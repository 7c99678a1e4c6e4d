import type { Context } from "hono";
import { streamText } from "hono/streaming";
import { requireTool } from "../../tools/catalogue/index.ts";
import type { AuthEnv } from "../auth.ts";
import { KEEP_ALIVE_MS } from "../event-stream.ts";
import type { RouteDeps } from "../route-deps.ts";

/** The environment is watched while this response is open, so a killed command leaves nothing behind. */
export function holdWatch(
  context: Context<AuthEnv>,
  { invoker, revocations, watches }: RouteDeps,
  env_name: string,
): Promise<Response> {
  const { caller } = context.var;
  const permission = { ...requireTool("pull_and_apply"), label: "watch" };
  return invoker.authorize(caller, permission, { env_name }, async (services) => {
    const detach = await watches.attach(caller.team, env_name, services);
    return streamText(context, async (output) => {
      const { socket } = context.env.incoming;
      const keepAlive = setInterval(() => void output.writeln(""), KEEP_ALIVE_MS);
      const cleanups = [detach, (): void => clearInterval(keepAlive)];
      await new Promise<void>((resolve) => {
        // The command may have been killed while its key was checked.
        if (socket.destroyed) resolve();
        socket.once("close", () => resolve());
        cleanups.push(revocations.watchCaller(caller, resolve));
        void output.writeln("Watching.");
      });
      for (const cleanup of cleanups) cleanup();
    });
  });
}
