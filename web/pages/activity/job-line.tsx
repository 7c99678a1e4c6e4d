import { LoaderCircle } from "lucide-preact";
import type { VNode } from "preact";
import type { JobRecord } from "../../api/types.ts";
import { sentenceCase } from "../../support/format.ts";
import { jobPath } from "../../support/paths.ts";
import { Elapsed } from "../../ui/text.tsx";

const TITLES: Record<string, string> = {
  pull_and_apply: "Sync",
  init_template: "Build template",
  rollback_deployment: "Roll back",
};

export function jobTitle({ tool }: JobRecord): string {
  return TITLES[tool] ?? sentenceCase(tool.replace("_odoo_", "_"));
}

/** A running job in one line, with the step that it is at. */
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
