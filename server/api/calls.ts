import type { Context } from "hono";
import { bodyLimit } from "hono/body-limit";
import { stream } from "hono/streaming";
import { Job, type Progress } from "../core/jobs/job.ts";
import { LimitError, UsageError } from "../support/errors.ts";
import type { ToolResponse } from "../tools/invoker.ts";
import type { AuthEnv } from "./auth.ts";
import { type Failure, failureOf } from "./errors.ts";
import type { RouteDeps } from "./route-deps.ts";

const PROGRESS_TYPE = "application/x-ndjson";

/** One line of the progress stream. The last is the answer. */
export type StreamLine = Progress | ({ type: "answer"; ok: true } & ToolResponse) | ({ type: "answer" } & Failure);

export function limitBody(kilobytes: number): ReturnType<typeof bodyLimit> {
  const onError = (): never => {
    throw new LimitError(`The request is larger than ${kilobytes} KB. Send less at a time.`);
  };
  return bodyLimit({ maxSize: kilobytes * 1024, onError });
}

export async function readArguments({ req }: Context): Promise<unknown> {
  const body = (await req.text()).trim();
  try {
    return body === "" ? {} : JSON.parse(body);
  } catch {
    throw new UsageError("The body is not JSON. Send the arguments as one JSON object.");
  }
}

/** Calls a tool, and responds with the result's keys at the top level. */
export async function respondWithResult(
  context: Context<AuthEnv>,
  { invoker }: RouteDeps,
  tool: string,
  args: object = {},
): Promise<Response> {
  return context.json({ ok: true, ...(await invoker.call(context.var.caller, tool, args)).result });
}

/** Calls a tool, and responds as the client asked: with the result, with a progress stream, or at once with a job. */
export async function respondToCall(
  context: Context<AuthEnv>,
  { invoker, revocations }: RouteDeps,
  tool: string,
  args: unknown,
): Promise<Response> {
  const { caller } = context.var;
  const job = new Job();
  const call = (onRecorded?: () => void): Promise<ToolResponse> => {
    // Work that was handed over goes on after a sign-out, as long as its caller has the right to it.
    const watched = onRecorded ? { ...caller, session: undefined } : caller;
    const stopWatching = revocations.watchCaller(watched, () => job.cancel());
    return invoker.call(caller, tool, args, { job, onRecorded }).finally(stopWatching);
  };

  if (context.req.header("accept")?.includes(PROGRESS_TYPE)) {
    context.header("Content-Type", PROGRESS_TYPE);
    context.header("Branchyard-Job", job.id);
    return stream(context, async (output) => {
      const send = (line: StreamLine): Promise<unknown> => output.writeln(JSON.stringify(line));
      job.follow((progress) => void (job.signal.aborted || send(progress)));
      // A person who closes their terminal expects the work to go on. An agent hangs up to cancel it.
      if (caller.channel === "mcp") output.onAbort(() => job.cancel());
      await send({ type: "answer", ...(await call().then((done) => ({ ok: true as const, ...done }), failureOf)) });
    });
  }
  const detached = context.req.header("prefer")?.includes("respond-async");
  const response = await new Promise<ToolResponse | undefined>(
    (resolve, reject) => void call(detached ? () => resolve(undefined) : undefined).then(resolve, reject),
  );
  if (response) return context.json({ ok: true, result: response.result });
  const url = `/api/jobs/${job.id}`;
  return context.json({ ok: true, job: { id: job.id, url } }, 202, {
    Location: url,
    "Preference-Applied": "respond-async",
  });
}
