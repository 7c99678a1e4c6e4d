import { LoaderCircle } from "lucide-preact";
import type { VNode } from "preact";
import { activeJobs } from "../../api/jobs.ts";
import type { JobRecord } from "../../api/types.ts";
import { jobPath } from "../../support/paths.ts";
import { Elapsed } from "../../ui/text.tsx";
import { jobSubject, jobTitle } from "./job-titles.ts";

/** Shows a running job and its current step in one line. */
export function JobLine({ job }: { job: JobRecord }): VNode {
  const step = job.steps.findLast(({ status }) => status === "running");
  return (
    <a class="job-line" href={jobPath(job.id)} title={jobTitle(job)}>
      <LoaderCircle class="spin" />
      <span class="truncate">{step?.name ?? jobTitle(job)}</span>
      <Elapsed from={job.started_at} />
    </a>
  );
}

/** Lists the running jobs whose tool name contains `about`. */
export function RunningJobs({ about }: { about: "template" | "backup" }): VNode {
  return (
    <>
      {activeJobs.value
        .filter(({ tool }) => tool.includes(about))
        .map((job) => (
          <div key={job.id} class="notice tone-info">
            <strong>{jobSubject(job)}</strong>
            <JobLine job={job} />
          </div>
        ))}
    </>
  );
}
