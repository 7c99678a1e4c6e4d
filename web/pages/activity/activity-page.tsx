import { Activity } from "lucide-preact";
import type { VNode } from "preact";
import { jobs } from "../../api/jobs.ts";
import type { JobRecord } from "../../api/types.ts";
import { jobPath } from "../../support/paths.ts";
import { matches } from "../../support/search.ts";
import { useUrlState } from "../../support/use-url-state.ts";
import { JobStatusBadge } from "../../ui/badge.tsx";
import { SearchBox } from "../../ui/filters.tsx";
import { EmptyState, Page } from "../../ui/layout.tsx";
import { type Column, Table } from "../../ui/table.tsx";
import { Elapsed, RelativeTime } from "../../ui/text.tsx";
import { jobSubject, jobTitle } from "./job-titles.ts";

const COLUMNS: Column<JobRecord>[] = [
  { title: "Job", cell: (job) => <a href={jobPath(job.id)}>{jobTitle(job)}</a> },
  { title: "On", kind: "main", cell: jobSubject },
  { title: "Status", cell: ({ status }) => <JobStatusBadge status={status} /> },
  { title: "Started", cell: (job) => <RelativeTime time={job.started_at} /> },
  { title: "Took", kind: "number", cell: (job) => <Elapsed from={job.started_at} to={job.finished_at} /> },
];

export function ActivityPage(): VNode {
  const [search, setSearch] = useUrlState("q");
  return (
    <Page title="Activity" description="Recent work, whether it came from here, the command line or an agent.">
      <SearchBox label="Search activity" value={search} onChange={setSearch} />
      <Table
        label="Jobs"
        rows={jobs.value.filter((job) => matches(search, jobTitle(job), job.tool, job.subject, job.status))}
        rowKey={({ id }) => id}
        columns={COLUMNS}
        empty={<EmptyState icon={Activity} title={search ? "No job matches" : "Nothing has run yet"} />}
      />
    </Page>
  );
}
