import type { VNode } from "preact";
import type { AuditEntry } from "../../api/types.ts";
import { argumentsText } from "../../support/call-text.ts";
import { sentenceCase } from "../../support/format.ts";
import { Badge } from "../../ui/badge.tsx";
import { Button } from "../../ui/button.tsx";
import { Call } from "../../ui/call.tsx";
import { openDialog } from "../../ui/dialog.tsx";
import { Facts } from "../../ui/layout.tsx";
import type { Column } from "../../ui/table.tsx";

const DOORS = { api: "HTTP", mcp: "MCP", rule: "Automation" };
const moment = new Intl.DateTimeFormat(undefined, {
  month: "short",
  day: "numeric",
  hour: "2-digit",
  minute: "2-digit",
  second: "2-digit",
  hourCycle: "h23",
});

function Outcome({ outcome }: Pick<AuditEntry, "outcome">): VNode {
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

function showEntry({ at, key, door, address, tool, arguments: args, outcome, duration_ms }: AuditEntry): void {
  const facts = {
    Time: at,
    Key: key,
    Through: DOORS[door],
    Address: address,
    Outcome: <Outcome outcome={outcome} />,
    Took: `${duration_ms} ms`,
  };
  void openDialog(
    tool,
    <>
      <Facts facts={facts} />
      <Call tool={tool} args={args} />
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
  { title: "Key", cell: ({ key }) => key || <span class="muted">None</span> },
  {
    title: "From",
    cell: ({ door, address }) => (
      <>
        {DOORS[door]} <span class="muted">{address}</span>
      </>
    ),
  },
  { title: "Outcome", cell: ({ outcome }) => <Outcome outcome={outcome} /> },
  {
    title: "Time",
    cell: ({ at }) => (
      <time class="figure" dateTime={at} title={at}>
        {moment.format(new Date(at))}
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
