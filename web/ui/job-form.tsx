import { ListChecks } from "lucide-preact";
import type { ComponentChildren, VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { jobs, runJob } from "../api/jobs.ts";
import type { ArgsOf, ResultOf, ToolName } from "../api/tools.ts";
import { jobPath } from "../support/paths.ts";
import { JobStatusBadge } from "./badge.tsx";
import { Form, type FormValues } from "./form.tsx";
import { EmptyState, Panel } from "./layout.tsx";
import { Warnings } from "./notice.tsx";
import { Steps } from "./steps.tsx";
import { Elapsed } from "./text.tsx";

interface Props<Name extends ToolName> {
  tool: Name;
  submitLabel: string;
  /** Converts the form's values to the tool's arguments, if they differ. */
  prepare?: (values: FormValues) => Promise<FormValues>;
  onDone?: () => void;
  /** Renders what to show after the job succeeds. */
  renderSuccess: (result: ResultOf<Name>) => ComponentChildren;
  /** The fields must be named after the tool's parameters. */
  children: ComponentChildren;
}

function Progress({ jobId, children }: { jobId?: string; children: ComponentChildren }): VNode {
  const job = jobs.value.find(({ id }) => id === jobId);
  // A key that may not list jobs gets the result without the steps.
  if (!job && children) return <Panel title="Result">{children}</Panel>;
  if (!job)
    return (
      <EmptyState
        icon={ListChecks}
        title="The steps appear here"
        description="You can leave this page while they run."
      />
    );
  return (
    <Panel
      title="Progress"
      actions={
        <>
          <Elapsed from={job.started_at} to={job.finished_at} />
          <JobStatusBadge status={job.status} />
        </>
      }
    >
      <Steps steps={job.steps} />
      {children}
      <a href={jobPath(job.id)} target="_blank" rel="noreferrer">
        Read the log
      </a>
    </Panel>
  );
}

/** Renders a form that runs a job, with the job's steps beside it. After a failure the form keeps its values. */
export function JobForm<Name extends ToolName>({
  tool,
  submitLabel,
  prepare,
  onDone,
  renderSuccess,
  children,
}: Props<Name>): VNode {
  const [jobId, setJobId] = useState<string>();
  const [result, setResult] = useState<ResultOf<Name>>();
  const progress = useRef<HTMLDivElement>(null);
  // On a narrow screen the steps are below the form.
  useEffect(() => {
    if (jobId) progress.current?.scrollIntoView({ block: "nearest" });
  }, [jobId]);
  const submit = async (values: FormValues): Promise<void> => {
    setResult(undefined);
    setJobId(undefined);
    const args = prepare ? await prepare(values) : values;
    setResult(await runJob(tool, args as ArgsOf<Name>, setJobId));
    onDone?.();
  };
  return (
    <div class="columns top">
      <div class="panel">
        <Form submitLabel={submitLabel} onSubmit={submit}>
          {children}
        </Form>
      </div>
      <div ref={progress}>
        <Progress jobId={jobId}>
          {result && (
            <>
              <Warnings warnings={result.warnings} />
              {renderSuccess(result)}
            </>
          )}
        </Progress>
      </div>
    </div>
  );
}
