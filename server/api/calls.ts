import type { Context } from "hono";
import { stream } from "hono/streaming";
import { Job, type Progress } from "../core/jobs/job.ts";
import { BranchyardError } from "../support/errors.ts";
import type { Answer, Call, Invoker } from "../tools/invoke.ts";
import { type Failure, failureOf } from "./errors.ts";

const PROGRESS_TYPE = "application/x-ndjson";

/** One line of the progress stream. The last is the answer. */
export type StreamLine = Progress | ({ type: "answer"; ok: true } & Answer) | ({ type: "answer" } & Failure);

export async function readArguments({ req }: Context): Promise<unknown> {
  const body = (await req.text()).trim();
  try {
    return body === "" ? {} : JSON.parse(body);
  } catch {
    throw new BranchyardError("UsageError", "The body is not JSON. Send the arguments as one JSON object.");
  }
}

/** Answers when the tool is done, or as it goes, or at once with a job, whichever the client asked for. */
export async function respondToCall(context: Context, invoker: Invoker, call: Call): Promise<Response> {
  const job = new Job();
  if (context.req.header("prefer")?.includes("respond-async")) {
    await new Promise<void>((resolve, reject) => void invoker.run(call, job, resolve).catch(reject));
    const location = `/api/jobs/${job.id}`;
    return context.json({ ok: true, job: { id: job.id, url: location } }, 202, {
      Location: location,
      "Preference-Applied": "respond-async",
    });
  }
  if (!context.req.header("accept")?.includes(PROGRESS_TYPE))
    return context.json({ ok: true, result: (await invoker.run(call, job)).result });

  context.header("Content-Type", PROGRESS_TYPE);
  return stream(context, async (output) => {
    const send = (line: StreamLine): Promise<unknown> => output.writeln(JSON.stringify(line));
    job.follow((progress) => void send(progress));
    const answer = await invoker.run(call, job).then((done) => ({ ok: true as const, ...done }), failureOf);
    await send({ type: "answer", ...answer });
  });
}
