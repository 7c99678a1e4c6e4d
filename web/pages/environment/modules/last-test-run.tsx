import type { VNode } from "preact";
import { environmentOf, jobs } from "../../../api/jobs.ts";
import { useTool } from "../../../api/queries.ts";
import type { TestResult } from "../../../api/types.ts";
import { jobPath } from "../../../support/paths.ts";
import { LinkButton } from "../../../ui/button.tsx";
import { RelativeTime } from "../../../ui/text.tsx";
import type { EnvironmentProps } from "../components.tsx";
import { TestReport } from "./test-report.tsx";

export function LastTestRun({ environment: { env_name, created_at } }: EnvironmentProps): VNode | null {
  const run = jobs.value.find(
    // An earlier environment may have had the same name.
    (job) =>
      job.tool === "run_odoo_tests" &&
      job.status === "done" &&
      environmentOf(job) === env_name &&
      job.started_at > created_at,
  );
  const result = useTool("get_job", { id: run?.id ?? "" }, { enabled: run !== undefined }).data?.result;
  if (!run || !result) return null;
  const actions = (
    <>
      <span class="muted">
        <RelativeTime time={run.started_at} />
      </span>
      <LinkButton small href={jobPath(run.id)}>
        Log
      </LinkButton>
    </>
  );
  return <TestReport result={result as TestResult} actions={actions} />;
}
