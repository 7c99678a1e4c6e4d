import { computed, effect, signal } from "@preact/signals";
import { environmentOfSubject, environmentSubject } from "../../server/core/jobs/subjects.ts";
import { change } from "./change.ts";
import { callTool, request } from "./http.ts";
import { may } from "./rights.ts";
import type { ArgsOf, ResultOf, ToolName } from "./tools.ts";
import type { JobRecord } from "./types.ts";

const KEPT = 200;

/** Recent jobs, newest first, whoever started them. */
export const jobs = signal<JobRecord[]>([]);
export const activeJobs = computed(() => jobs.value.filter((job) => !job.finished_at));

/** A list that was under way may be older than an event that overtook it, so a finished job stays finished. */
export function mergeJobs(known: JobRecord[], news: JobRecord[]): JobRecord[] {
  const byId = new Map(known.map((job) => [job.id, job]));
  for (const job of news) if (job.finished_at || !byId.get(job.id)?.finished_at) byId.set(job.id, job);
  return [...byId.values()]
    .sort((a, b) => b.started_at.localeCompare(a.started_at))
    .filter((job, index) => index < KEPT || !job.finished_at);
}

export function noteJobs(news: JobRecord[]): void {
  jobs.value = mergeJobs(jobs.value, news);
}

export async function reloadJobs(): Promise<void> {
  if (!may("list_jobs")) return;
  const recent = (await callTool("list_jobs", { limit: KEPT })).jobs;
  noteJobs(recent);
  const missed = activeJobs.value.filter(({ id }) => !recent.some((job) => job.id === id));
  for (const job of missed) {
    const lost = { ...job, status: "failed" as const, finished_at: new Date().toISOString() };
    noteJobs([await callTool("get_job", { id: job.id }).catch(() => lost)]);
  }
}

/** The job that holds an environment's queue. */
export function activeJobOn(env_name: string): JobRecord | undefined {
  // Work on a throwaway copy leaves the environment free.
  return activeJobs.value.findLast(({ subject }) => subject === environmentSubject(env_name));
}

export function environmentOf({ subject }: JobRecord): string | undefined {
  return environmentOfSubject(subject ?? "");
}

function finished(id: string): Promise<void> {
  let stop = (): void => undefined;
  return new Promise<void>((resolve) => {
    stop = effect(() => {
      if (jobs.value.some((job) => job.id === id && job.finished_at)) resolve();
    });
  }).finally(() => stop());
}

/** Follows the work through events, since a browser keeps only six requests open to one host. */
export async function runJob<Name extends ToolName>(
  tool: Name,
  args: ArgsOf<Name>,
  onAccepted?: (id: string) => void,
): Promise<ResultOf<Name>> {
  // Such a key would never hear that the job has ended.
  if (!may("list_environments", "list_jobs", "get_job")) return change(tool, args);
  const prefer = { Prefer: "respond-async" };
  type Answer = { job: { id: string } } | { result: ResultOf<Name> };
  const answer = await request<Answer>("POST", `/api/tools/${tool}`, args, prefer);
  // It is only a preference: the service may answer at once.
  if ("result" in answer) return answer.result;
  const { id } = answer.job;
  onAccepted?.(id);
  await finished(id);
  const { status, result, error } = await callTool("get_job", { id });
  if (status === "failed") throw new Error(error);
  return result as ResultOf<Name>;
}
