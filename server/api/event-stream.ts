import type { Context } from "hono";
import { streamSSE } from "hono/streaming";
import type { Team } from "../core/team.ts";

const KEEP_ALIVE_MS = 15_000;

/** Events say what changed, not what it is now. After `ready`, a client reads afresh whatever it shows. */
export function streamEvents(context: Context, { events, monitor }: Team): Response {
  return streamSSE(context, async (stream) => {
    const unsubscribe = events.subscribe(
      ({ type, data }) => void stream.writeSSE({ event: type, data: JSON.stringify(data) }),
    );
    const unwatch = monitor.watch();
    const keepAlive = setInterval(() => void stream.write(":\n\n"), KEEP_ALIVE_MS);
    const ended = new Promise<void>((resolve) => stream.onAbort(resolve));
    await stream.writeSSE({ event: "ready", data: "{}", retry: 1000 });
    await ended;
    clearInterval(keepAlive);
    unsubscribe();
    unwatch();
  });
}
