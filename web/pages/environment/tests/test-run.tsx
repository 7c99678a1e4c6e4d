import { Square } from "lucide-preact";
import type { VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import { callTool } from "../../../api/http.ts";
import { useTool } from "../../../api/queries.ts";
import type { ResultOf } from "../../../api/tools.ts";
import type { JobRecord } from "../../../api/types.ts";
import { jobPath } from "../../../support/paths.ts";
import { Button, LinkButton } from "../../../ui/button.tsx";
import { Heading } from "../../../ui/layout.tsx";
import { Notice, Warnings } from "../../../ui/notice.tsx";
import { QueryView } from "../../../ui/query-view.tsx";
import { Elapsed, RelativeTime } from "../../../ui/text.tsx";
import { Cases } from "./cases.tsx";
import { Failures } from "./failures.tsx";
import { describeProgress, readProgress } from "./progress.ts";
import type { StoredResult } from "./stored-result.ts";
import { TestReport } from "./test-report.tsx";

interface JobProps {
  env_name: string;
  job: ResultOf<"get_job">;
}

function CancelRunButton({ id }: { id: string }): VNode {
  // The job goes on until it has undone what it changed.
  const [asked, setAsked] = useState(false);
  const cancel = (): Promise<void> => callTool("cancel_job", { id }).then(() => setAsked(true));
  return (
    <Button small icon={Square} needs="cancel_job" busy={asked} onClick={cancel}>
      {asked ? "Cancelling" : "Cancel the run"}
    </Button>
  );
}

/** A run that is under way, was cancelled or broke off has no result, so this reads its log. */
function RunWithoutResult({ env_name, job: { steps, log, finished_at, code, error } }: JobProps): VNode {
  const progress = useMemo(() => readProgress(steps, log), [steps, log]);
  const step = steps.findLast(({ status }) => status === "running");
  const cancelled = code === "CancelledError";
  return (
    <>
      {finished_at ? (
        <Notice tone={cancelled ? "warning" : "bad"} title={cancelled ? "The run was cancelled" : "The run broke off"}>
          {error}
        </Notice>
      ) : (
        <Notice tone="info" title={`${step?.name ?? "Working"}…`}>
          {progress && describeProgress(progress)}
        </Notice>
      )}
      {progress && <Failures env_name={env_name} failures={progress.failures} />}
      {progress && progress.cases.length > 0 && (
        <Heading title={progress.isPartial ? "Latest tests" : "Tests so far"} />
      )}
      {progress && <Cases cases={progress.cases} live={!finished_at} />}
    </>
  );
}

export function TestRun({ env_name, run, title }: { env_name: string; run: JobRecord; title: string }): VNode {
  const { id, started_at, finished_at } = run;
  return (
    <>
      <Heading
        title={title}
        description={
          <>
            Started <RelativeTime time={started_at} /> · <Elapsed from={started_at} to={finished_at} />
          </>
        }
        actions={
          <>
            {!finished_at && <CancelRunButton id={id} />}
            <LinkButton small href={jobPath(id)}>
              Steps and log
            </LinkButton>
          </>
        }
      />
      <QueryView query={useTool("get_job", { id })}>
        {(job) => {
          if (job.status !== "done") return <RunWithoutResult env_name={env_name} job={job} />;
          const result = job.result as StoredResult;
          return (
            <>
              <Warnings warnings={result.warnings} />
              <TestReport env_name={env_name} result={result} />
            </>
          );
        }}
      </QueryView>
    </>
  );
}
