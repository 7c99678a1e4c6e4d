import { DebugClient } from "@vscode/debugadapter-testsupport";
import { onTestFinished } from "vitest";

const PATIENCE_MS = 180_000;

/** VS Code's own client of the Debug Adapter Protocol. It attaches with these settings, and disconnects after the test. */
export async function attachDebugger(port: number, settings: object = {}, breakpoints: Record<string, number[]> = {}) {
  const client = new DebugClient("python3", "", "debugpy");
  client.defaultTimeout = PATIENCE_MS;
  await client.start(port);
  const stops: number[] = [];
  let wake = () => {};
  client.on("stopped", ({ body }) => {
    stops.push(body.threadId);
    wake();
  });
  await client.initializeRequest();
  const initialized = client.waitForEvent("initialized", PATIENCE_MS);
  const attached = client.attachRequest(settings);
  await initialized;
  const setBreakpoints = (path: string, lines: number[]) =>
    client.setBreakpointsRequest({ source: { path }, breakpoints: lines.map((line) => ({ line })) });
  for (const [path, lines] of Object.entries(breakpoints)) await setBreakpoints(path, lines);
  await client.configurationDoneRequest();
  await attached;
  let leaving: Promise<unknown> | undefined;
  const detach = () => {
    leaving ??= client.disconnectRequest();
    return leaving;
  };
  onTestFinished(async () => void (await detach()));

  /** Waits for the next stop. */
  const stop = async () => {
    while (stops.length === 0)
      await new Promise<void>((resolve) => {
        wake = resolve;
      });
    const threadId = stops.shift() ?? 0;
    const frames = (await client.stackTraceRequest({ threadId })).body.stackFrames;
    const [{ id: frameId, name, line, source }] = frames;
    return {
      at: { name, line, path: source?.path },
      callers: frames.map((frame) => frame.name),
      evaluate: async (expression: string) => (await client.evaluateRequest({ expression, frameId })).body.result,
      stepIn: () => client.stepInRequest({ threadId }),
      resume: () => client.continueRequest({ threadId }),
    };
  };
  const threads = async () => (await client.threadsRequest()).body.threads.map(({ name }) => name);
  return { stop, threads, setBreakpoints, detach };
}
