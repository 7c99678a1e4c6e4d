import type { VNode } from "preact";
import { useRoute } from "preact-iso";
import { activeJobs, environmentOf } from "../../api/jobs.ts";
import { useTool } from "../../api/queries.ts";
import type { ResultOf } from "../../api/tools.ts";
import { environmentPath } from "../../support/paths.ts";
import { JobStatusBadge } from "../../ui/badge.tsx";
import { LinkButton } from "../../ui/button.tsx";
import { Page, Panel } from "../../ui/layout.tsx";
import { Notice, Warnings } from "../../ui/notice.tsx";
import { QueryView } from "../../ui/query-view.tsx";
import { Elapsed, RelativeTime } from "../../ui/text.tsx";
import type { StoredResult } from "../environment/tests/stored-result.ts";
import { TestReport } from "../environment/tests/test-report.tsx";
import { ImportReportView } from "../templates/import-report.tsx";
import { jobTitle } from "./job-titles.ts";
import { StepsAndLog } from "./steps-and-log.tsx";

export function JobPage(): VNode {
  const { id = "" } = useRoute().params;
  const live = activeJobs.value.find((job) => job.id === id);
  const query = useTool("get_job", { id });
  const job = live ?? query.data;
  const name = job && environmentOf(job);
  return (
    <Page
      title={job ? jobTitle(job) : "Job"}
      parent={{ label: "Activity", href: "/activity" }}
      badges={job && <JobStatusBadge status={job.status} />}
      description={
        job && (
          <>
            Started <RelativeTime time={job.started_at} /> · <Elapsed from={job.started_at} to={job.finished_at} />
          </>
        )
      }
      actions={name && <LinkButton href={environmentPath(name)}>Go to {name}</LinkButton>}
    >
      <QueryView query={query}>
        {({ tool, status, result, error, steps, log }) => (
          <>
            {error && <Notice tone="bad">{error}</Notice>}
            <Warnings warnings={(result as { warnings?: string[] } | undefined)?.warnings} />
            {tool === "run_odoo_tests" && status === "done" && name && (
              <TestReport env_name={name} result={result as StoredResult} />
            )}
            {tool === "import_template" && status === "done" && (
              <Panel title="Import report">
                <ImportReportView report={result as ResultOf<"import_template">} />
              </Panel>
            )}
            <StepsAndLog steps={live?.steps ?? steps} log={log} />
          </>
        )}
      </QueryView>
    </Page>
  );
}
