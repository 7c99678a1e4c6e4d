import { environmentOf, jobs } from "../../../api/jobs.ts";
import { canCall } from "../../../api/permissions.ts";
import { useTool } from "../../../api/queries.ts";
import type { EnvironmentView, JobRecord } from "../../../api/types.ts";

const MAX_LISTED_JOBS = 500;

/** Returns an environment's test runs from all clients, newest first, or undefined while they load. */
export function useTestRuns({ env_name, created_at }: EnvironmentView): JobRecord[] | undefined {
  const isRun = (job: JobRecord): boolean =>
    // An earlier environment may have had the same name.
    job.tool === "run_odoo_tests" && environmentOf(job) === env_name && job.started_at > created_at;
  const recent = jobs.value.filter(isRun);
  const mayRead = canCall("list_jobs", "get_job");
  // Other work may have pushed the last run out of the recent jobs.
  const older = useTool("list_jobs", { limit: MAX_LISTED_JOBS }, { enabled: mayRead && recent.length === 0 });
  if (!mayRead) return [];
  if (older.isLoading) return undefined;
  return recent.length > 0 ? recent : (older.data?.jobs.filter(isRun) ?? []);
}
