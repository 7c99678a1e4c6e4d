import type { Instance } from "../instance.ts";
import { readTables } from "./tables.ts";

/** The states in which the OCA's queue_job runs a job, now or later. */
export const UNFINISHED_JOB = "state IN ('wait_dependencies', 'pending', 'enqueued', 'started')";

const RESTORE_STATES = `UPDATE queue_job SET state = kept.state FROM unnest($1::int[], $2::text[]) AS kept (id, state)
  WHERE queue_job.id = kept.id AND queue_job.state = 'cancelled'`;

export async function cancelJobs(instance: Instance): Promise<void> {
  if (await hasJobs(instance)) await instance.query(`UPDATE queue_job SET state = 'cancelled' WHERE ${UNFINISHED_JOB}`);
}

/** Recent versions of queue_job have a neutralize.sql, which would cancel the jobs that were made in the copy too. */
export async function keepingJobs(instance: Instance, work: () => Promise<void>): Promise<void> {
  const jobs = (await hasJobs(instance))
    ? await instance.query<{ id: number; state: string }>(`SELECT id, state FROM queue_job WHERE ${UNFINISHED_JOB}`)
    : [];
  await work();
  if (jobs.length > 0) await instance.query(RESTORE_STATES, [jobs.map(({ id }) => id), jobs.map(({ state }) => state)]);
}

async function hasJobs(instance: Instance): Promise<boolean> {
  return !!(await readTables(instance, ["queue_job"])).get("queue_job")?.includes("state");
}
