import { computed, effect, signal } from "@preact/signals";
import { environmentOfSubject, environmentSubject } from "../../server/core/jobs/subjects.ts";
import { callTool, request } from "./http.ts";
import { mutate } from "./mutate.ts";
import { canCall } from "./permissions.ts";
import type { ArgsOf, ResultOf, ToolName } from "./tools.ts";
import type { JobRecord } from "./types.ts";

const MAX_JOBS = 200;

/** Holds the recent jobs of all users, newest first. */
export const jobs = signal<JobRecord[]>([]);
export const activeJobs = computed(() => jobs.value.filter((job) => !job.finished_at));

/** A fetched list may be older than the last event, so a finished job is never set back to running. */
export function mergeJobs(current: JobRecord[], updates: JobRecord[]): JobRecord[] {
  const byId = new Map(current.map((job) => [job.id, job]));
  for (const job of updates) if (job.finished_at || !byId.get(job.id)?.finished_at) byId.set(job.id, job);
  return [...byId.values()]
    .sort((a, b) => b.started_at.localeCompare(a.started_at))
    .filter((job, index) => index < MAX_JOBS || !job.finished_at);
}

export function storeJobs(updates: JobRecord[]): void {
  jobs.value = mergeJobs(jobs.value, updates);
}

export async function reloadJobs(): Promise<void> {
  if (!canCall("list_jobs")) return;
  const recent = (await callTool("list_jobs", { limit: MAX_JOBS })).jobs;
  storeJobs(recent);
  const missed = activeJobs.value.filter(({ id }) => !recent.some((job) => job.id === id));
  for (const job of missed) {
    const lost = { ...job, status: "failed" as const, finished_at: new Date().toISOString() };
    storeJobs([await callTool("get_job", { id: job.id }).catch(() => lost)]);
  }
}

/** Returns the job that is at the front of an environment's queue. */
export function activeJobOn(env_name: string): JobRecord | undefined {
  // A job on a throwaway copy has another subject, so it does not count.
  return activeJobs.value.findLast(({ subject }) => subject === environmentSubject(env_name));
}

export function environmentOf({ subject }: JobRecord): string | undefined {
  return environmentOfSubject(subject ?? "");
}

function waitForJob(id: string): Promise<void> {
  let stop = (): void => undefined;
  return new Promise<void>((resolve) => {
    stop = effect(() => {
      if (jobs.value.some((job) => job.id === id && job.finished_at)) resolve();
    });
  }).finally(() => stop());
}

/** Runs a tool as a job. It waits for an event, because a browser allows only six open requests per host. */
export async function runJob<Name extends ToolName>(
  tool: Name,
  args: ArgsOf<Name>,
  onAccepted?: (id: string) => void,
): Promise<ResultOf<Name>> {
  // A key without these permissions would get no event when the job ends.
  if (!canCall("list_environments", "list_jobs", "get_job")) return mutate(tool, args);
  const prefer = { Prefer: "respond-async" };
  type Reply = { job: { id: string } } | { result: ResultOf<Name> };
  const reply = await request<Reply>("POST", `/api/tools/${tool}`, args, prefer);
  // The service may ignore the Prefer header and answer at once.
  if ("result" in reply) return reply.result;
  const { id } = reply.job;
  onAccepted?.(id);
  await waitForJob(id);
  const { status, result, error } = await callTool("get_job", { id });
  if (status === "failed") throw new Error(error);
  return result as ResultOf<Name>;
}
