import { Check, ExternalLink, GitFork, RotateCw } from "lucide-preact";
import type { VNode } from "preact";
import { mutate } from "../../api/mutate.ts";
import type { PreviewView } from "../../api/types.ts";
import { environmentPath } from "../../support/paths.ts";
import { Badge, StatusBadge, type Tone } from "../../ui/badge.tsx";
import { Button, LinkButton } from "../../ui/button.tsx";
import { openFormDialog } from "../../ui/form-dialog.tsx";
import { DescriptionList } from "../../ui/layout.tsx";
import { Note } from "../../ui/note.tsx";
import { Notice } from "../../ui/notice.tsx";
import { runAction } from "../../ui/run-action.ts";
import { type Column, Table } from "../../ui/table.tsx";
import { Commit, RelativeTime } from "../../ui/text.tsx";

const TONES: Record<PreviewView["status"], Tone> = {
  awaiting_approval: "warning",
  deploying: "info",
  ready: "good",
  failed: "bad",
  removing: "neutral",
  kept: "neutral",
  removed: "neutral",
};

function PullRequest({ pull_request: pull, branch }: PreviewView): VNode {
  if (!pull) return <>Branch {branch}</>;
  const title = `#${pull.number} ${pull.title}`;
  return pull.url ? (
    <a href={pull.url} target="_blank" rel="noreferrer">
      {title}
    </a>
  ) : (
    <span>{title}</span>
  );
}

/** Approves only the commit that the dialog shows, so a push that arrives meanwhile is not approved unseen. */
function review(preview: PreviewView): void {
  const { env_name, commit, repo_url, pull_request } = preview;
  const details = {
    "Pull request": <PullRequest {...preview} />,
    Author: pull_request?.author,
    Repository: repo_url,
    Commit: <code>{commit}</code>,
  };
  openFormDialog(
    {
      title: "Run this commit from a fork?",
      submitLabel: "Approve this commit",
      submit: () => mutate("approve_preview", { env_name, commit }),
    },
    <>
      <DescriptionList items={details} />
      <Notice tone="warning">
        Its code can read all of the template's data, and use the network. A later commit waits again.
      </Notice>
    </>,
  );
}

function Summary(preview: PreviewView): VNode {
  const { env_name, url, fork, pull_request, reason, report_error, tests, commit, expires_at } = preview;
  return (
    <>
      {url ? <a href={environmentPath(env_name)}>{env_name}</a> : <strong>{env_name}</strong>}{" "}
      {fork && <Badge icon={GitFork}>Fork</Badge>}{" "}
      {tests?.commit === commit && (
        <Badge tone={tests.passed ? "good" : "bad"} title={tests.summary}>
          Tests {tests.passed ? "pass" : "fail"}
        </Badge>
      )}
      <div class="hint">
        <PullRequest {...preview} />
        {pull_request?.author && ` by ${pull_request.author}`}
        {url && expires_at && (
          <>
            {" "}
            · expires <RelativeTime time={expires_at} future />
          </>
        )}
      </div>
      <Note text={reason} />
      <Note text={report_error && `The forge refused the commit status: ${report_error}`} />
    </>
  );
}

function Actions(preview: PreviewView): VNode {
  const { env_name, status, url, reason } = preview;
  const deploy = (): Promise<unknown> =>
    runAction(
      "deploy_preview",
      { env_name },
      { success: `Deployed ${env_name}`, failure: `Could not deploy ${env_name}` },
    );
  // A removed preview can be brought back if its reason mentions `deploy_preview`.
  const verb =
    status === "failed" ? "Retry" : status === "removed" && reason?.includes("deploy_preview") && "Bring back";
  return (
    <>
      {status === "awaiting_approval" && (
        <Button
          small
          variant="primary"
          icon={Check}
          needs="approve_preview"
          label={`Review ${env_name}`}
          onClick={() => review(preview)}
        >
          Review
        </Button>
      )}
      {verb && (
        <Button small icon={RotateCw} needs="deploy_preview" label={`${verb} ${env_name}`} onClick={deploy}>
          {verb}
        </Button>
      )}
      {url && (
        <LinkButton small icon={ExternalLink} label={`Open ${env_name}`} href={url} external>
          Open
        </LinkButton>
      )}
    </>
  );
}

const COLUMNS: Column<PreviewView>[] = [
  { title: "Preview", kind: "main", cell: (preview) => <Summary {...preview} /> },
  { title: "Status", cell: ({ status }) => <StatusBadge status={status} tone={TONES[status]} /> },
  {
    title: "Commit",
    cell: ({ commit, served_commit: served }) => (
      <>
        <Commit hash={commit} />
        {served && served !== commit && <div class="hint">serves {served.slice(0, 8)}</div>}
      </>
    ),
  },
  { title: "Deployed", cell: ({ deployed_at }) => <RelativeTime time={deployed_at} /> },
  { title: "Actions", kind: "actions", cell: (preview) => <Actions {...preview} /> },
];

export function PreviewTable({ previews, empty }: { previews: PreviewView[]; empty: VNode }): VNode {
  const needsApproval = ({ status }: PreviewView): number => Number(status === "awaiting_approval");
  const rows = previews.toReversed().sort((a, b) => needsApproval(b) - needsApproval(a));
  return (
    <Table
      label="Previews"
      rows={rows}
      rowKey={({ repo_url, env_name }) => `${repo_url} ${env_name}`}
      columns={COLUMNS}
      empty={empty}
    />
  );
}
