import type { VNode } from "preact";
import type { AuditEntry } from "../../api/types.ts";
import { argumentsText } from "../../support/call-text.ts";
import { sentenceCase } from "../../support/format.ts";
import { Badge } from "../../ui/badge.tsx";
import { Button } from "../../ui/button.tsx";
import { openDialog } from "../../ui/dialog.tsx";
import { DescriptionList } from "../../ui/layout.tsx";
import type { Column } from "../../ui/table.tsx";
import { ToolCall } from "../../ui/tool-call.tsx";

const CHANNEL_LABELS = { api: "HTTP", mcp: "MCP", rule: "Automation", ssh: "SSH" };
const timeFormat = new Intl.DateTimeFormat(undefined, {
  month: "short",
  day: "numeric",
  hour: "2-digit",
  minute: "2-digit",
  second: "2-digit",
  hourCycle: "h23",
});

function OutcomeBadge({ outcome }: Pick<AuditEntry, "outcome">): VNode {
  if (outcome === "ok") return <Badge tone="good">OK</Badge>;
  return (
    <Badge tone={outcome === "ApprovalRequiredError" ? "warning" : "bad"}>
      {sentenceCase(
        outcome
          .replace(/Error$/, "")
          .replace(/\B(?=[A-Z])/g, " ")
          .toLowerCase(),
      )}
    </Badge>
  );
}

function showEntry({ at, key, person, door, address, tool, arguments: args, outcome, duration_ms }: AuditEntry): void {
  const details = {
    Time: at,
    Key: key !== person && key,
    Person: person,
    Through: CHANNEL_LABELS[door],
    Address: address,
    Outcome: <OutcomeBadge outcome={outcome} />,
    Took: `${duration_ms} ms`,
  };
  void openDialog(
    tool,
    <>
      <DescriptionList items={details} />
      <ToolCall tool={tool} args={args} />
    </>,
  );
}

export const COLUMNS: Column<AuditEntry>[] = [
  {
    title: "Call",
    kind: "main",
    cell: (entry) => (
      <>
        <strong>{entry.tool}</strong>
        <div class="hint note brief">{argumentsText(entry.arguments)}</div>
      </>
    ),
  },
  {
    title: "Caller",
    cell: ({ key, person }) => (
      <>
        {key || <span class="muted">None</span>}
        {person && person !== key && <div class="hint">for {person}</div>}
      </>
    ),
  },
  {
    title: "From",
    cell: ({ door, address }) => (
      <>
        {CHANNEL_LABELS[door]} <span class="muted">{address}</span>
      </>
    ),
  },
  { title: "Outcome", cell: ({ outcome }) => <OutcomeBadge outcome={outcome} /> },
  {
    title: "Time",
    cell: ({ at }) => (
      <time class="numeric" dateTime={at} title={at}>
        {timeFormat.format(new Date(at))}
      </time>
    ),
  },
  {
    title: "Actions",
    kind: "actions",
    cell: (entry) => (
      <Button small onClick={() => showEntry(entry)}>
        Details
      </Button>
    ),
  },
];
