import type { VNode } from "preact";
import type { JobRecord } from "../../../api/types.ts";
import { environmentPath } from "../../../support/paths.ts";
import { JobStatusBadge, StatusBadge } from "../../../ui/badge.tsx";
import { Heading } from "../../../ui/layout.tsx";
import { type Column, Table } from "../../../ui/table.tsx";
import { Elapsed, RelativeTime } from "../../../ui/text.tsx";
import { testStep } from "./progress.ts";

/** A job is done whether or not its tests passed, so that status must not look like a pass. */
function RunStatus({ run: { status, code } }: { run: JobRecord }): VNode {
  if (status === "done") return <StatusBadge status="finished" tone="neutral" />;
  if (code === "CancelledError") return <StatusBadge status="cancelled" tone="warning" />;
  return status === "failed" ? <StatusBadge status="broke off" tone="bad" /> : <JobStatusBadge status={status} />;
}

export function OtherRuns({ env_name, runs }: { env_name: string; runs: JobRecord[] }): VNode | null {
  if (runs.length === 0) return null;
  const columns: Column<JobRecord>[] = [
    {
      title: "Run",
      kind: "main",
      cell: ({ id, steps }) => (
        <a href={environmentPath(env_name, "tests", id)}>{testStep(steps)?.name ?? "Test run"}</a>
      ),
    },
    { title: "Status", cell: (run) => <RunStatus run={run} /> },
    { title: "Started", cell: ({ started_at }) => <RelativeTime time={started_at} /> },
    { title: "Took", kind: "number", cell: (run) => <Elapsed from={run.started_at} to={run.finished_at} /> },
  ];
  return (
    <>
      <Heading title="Other runs" />
      <Table label="Other runs" rows={runs} rowKey={({ id }) => id} columns={columns} />
    </>
  );
}
