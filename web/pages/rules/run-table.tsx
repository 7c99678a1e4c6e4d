import { Check, History, X } from "lucide-preact";
import type { VNode } from "preact";
import { jobs } from "../../api/jobs.ts";
import { mutate } from "../../api/mutate.ts";
import type { RuleView, RunView } from "../../api/types.ts";
import { jobPath, rulePath } from "../../support/paths.ts";
import { StatusBadge, type Tone } from "../../ui/badge.tsx";
import { Button, LinkButton } from "../../ui/button.tsx";
import { openFormDialog } from "../../ui/form-dialog.tsx";
import { DescriptionList, EmptyState } from "../../ui/layout.tsx";
import { Note } from "../../ui/note.tsx";
import { type Column, Table } from "../../ui/table.tsx";
import { Commit, RelativeTime } from "../../ui/text.tsx";
import { ToolCall } from "../../ui/tool-call.tsx";
import { TRIGGERS } from "./triggers.ts";

const STATUSES: Record<RunView["status"], [string, Tone]> = {
  pending: ["queued", "neutral"],
  pending_approval: ["awaiting approval", "warning"],
  running: ["running", "info"],
  completed: ["completed", "good"],
  failed: ["failed", "bad"],
  skipped: ["skipped", "neutral"],
  rejected: ["rejected", "neutral"],
  approval_expired: ["not approved in time", "neutral"],
};

export function RunBadge({ status }: Pick<RunView, "status">): VNode {
  return <StatusBadge status={STATUSES[status][0]} tone={STATUSES[status][1]} />;
}

function causeText({ trigger, pull_request, branch, tag, actor }: RunView): string {
  return [TRIGGERS[trigger].label, pull_request && `#${pull_request}`, branch ?? tag, actor && `(${actor})`]
    .filter(Boolean)
    .join(" ");
}

function review(run: RunView, rule?: RuleView): void {
  const details = {
    Cause: causeText(run),
    Repository: run.repo_url,
    Commit: run.commit && <code>{run.commit}</code>,
    "Runs as": rule?.author,
    Lapses: <RelativeTime time={run.expires_at} future />,
  };
  openFormDialog(
    {
      title: `Approve this run of ${run.rule}?`,
      submitLabel: "Approve this run",
      submit: () => mutate("approve_rule_run", { id: run.id }),
    },
    <>
      <DescriptionList items={details} />
      {rule && <ToolCall tool={rule.tool} args={rule.arguments} />}
    </>,
  );
}

function Actions({ run, rule }: { run: RunView; rule?: RuleView }): VNode | null {
  // A tool that answers at once has no job.
  const job = jobs.value.find(({ id }) => id === run.job_id);
  if (run.status !== "pending_approval")
    return job ? (
      <LinkButton small needs="get_job" href={jobPath(job.id)}>
        Log
      </LinkButton>
    ) : null;
  return (
    <>
      <Button small icon={X} needs="reject_rule_run" onClick={() => mutate("reject_rule_run", { id: run.id })}>
        Reject
      </Button>
      <Button small variant="primary" icon={Check} needs="approve_rule_run" onClick={() => review(run, rule)}>
        Review
      </Button>
    </>
  );
}

/** Set `showRule` when the runs belong to several rules. Runs that need approval come first. */
export function RunTable({ runs, rules, showRule }: { runs: RunView[]; rules: RuleView[]; showRule?: boolean }): VNode {
  const columns: Column<RunView>[] = [
    {
      title: "Run",
      kind: "main",
      cell: (run) => (
        <>
          {showRule && (
            <>
              <a href={rulePath(run.rule, "history")}>{run.rule}</a> ·{" "}
            </>
          )}
          {causeText(run)} <Commit hash={run.commit} />
          <Note text={run.reason} />
          <Note
            text={run.decided_by && `${run.status === "rejected" ? "Rejected" : "Approved"} by ${run.decided_by}.`}
          />
        </>
      ),
    },
    { title: "Status", cell: ({ status }) => <RunBadge status={status} /> },
    { title: "When", cell: ({ created_at }) => <RelativeTime time={created_at} /> },
    {
      title: "Actions",
      kind: "actions",
      cell: (run) => <Actions run={run} rule={rules.find(({ name }) => name === run.rule)} />,
    },
  ];
  const needsApproval = ({ status }: RunView): number => Number(status === "pending_approval");
  return (
    <Table
      label="Runs"
      rows={runs.toSorted((a, b) => needsApproval(b) - needsApproval(a))}
      rowKey={({ id }) => id}
      columns={columns}
      empty={<EmptyState icon={History} title="No runs yet" />}
    />
  );
}
