import { RefreshCw, SearchX } from "lucide-preact";
import type { VNode } from "preact";
import { useTool } from "../../api/queries.ts";
import { useCatalogue } from "../../api/rights.ts";
import type { AuditEntry } from "../../api/types.ts";
import { argumentsText } from "../../support/call-text.ts";
import { useSettled } from "../../support/use-settled.ts";
import { useUrlState } from "../../support/use-url-state.ts";
import { Badge } from "../../ui/badge.tsx";
import { Button } from "../../ui/button.tsx";
import { Call } from "../../ui/call.tsx";
import { openDialog } from "../../ui/dialog.tsx";
import { type Choice, plainOptions, Select } from "../../ui/fields.tsx";
import { SearchBox, Segments } from "../../ui/filters.tsx";
import { Empty, Facts, Page } from "../../ui/layout.tsx";
import { Loaded } from "../../ui/loaded.tsx";
import { type Column, Table } from "../../ui/table.tsx";

const BATCH = 1000;
/** The most that `search_audit_log` gives. */
const MOST = 5000;
const GROUPS: Choice["options"] = [
  ["changes", "Changes"],
  ["problems", "Not OK"],
  ["all", "All"],
];
/** Reads that the log names although they are no tools. */
const STREAMS = ["events", "metrics"];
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
      {outcome === "failed" ? "Failed" : outcome}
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

const COLUMNS: Column<AuditEntry>[] = [
  {
    title: "Call",
    kind: "main",
    cell: (entry) => (
      <>
        <strong>{entry.tool}</strong>
        <div class="hint note">{argumentsText(entry.arguments)}</div>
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

/** A value from the address is offered even when nothing has that name any more. */
function Filter({ label, known, ...choice }: { label: string; known: string[] } & Omit<Choice, "options">): VNode {
  const values = [...new Set([...known, choice.value])].filter(Boolean).sort();
  return (
    <Select aria-label={label} options={[["", `Any ${label.toLowerCase()}`], ...plainOptions(values)]} {...choice} />
  );
}

export function AuditPage(): VNode {
  const [search, setSearch] = useUrlState("q");
  const [key, setKey] = useUrlState("key");
  const [tool, setTool] = useUrlState("tool");
  const [group, setGroup] = useUrlState("show", "changes");
  const [depth, setDepth] = useUrlState("last", String(BATCH));
  const limit = Math.min(Math.max(Number.parseInt(depth, 10) || BATCH, 1), MOST);
  // Reading the log adds to it, so it cannot follow itself: it is read when asked.
  const query = useTool("search_audit_log", { text: useSettled(search.trim()), key, tool, limit }, { smooth: true });
  const keys = useTool("list_api_keys", {}).data?.keys.map(({ name }) => name) ?? [];
  const tools = useCatalogue().data?.tools ?? [];
  const reads = new Set([...STREAMS, ...tools.filter(({ effect }) => effect === "read").map(({ name }) => name)]);
  const entries = query.data?.entries ?? [];
  const within = (wanted: string): AuditEntry[] =>
    entries.filter(
      (each) => wanted === "all" || (wanted === "problems" ? each.outcome !== "ok" : !reads.has(each.tool)),
    );
  const none = (
    <Empty
      icon={SearchX}
      title="No call matches"
      actions={entries.length > 0 && <Button onClick={() => setGroup("all")}>Show all calls</Button>}
    />
  );
  return (
    <Page
      title="Audit log"
      description="Every call of the team, newest first. Secrets in arguments are hidden."
      actions={
        <Button icon={RefreshCw} onClick={() => query.refetch()}>
          Refresh
        </Button>
      }
    >
      <div class="row">
        <SearchBox label="Search the audit log" value={search} onChange={setSearch} />
        <Segments
          label="Show"
          options={GROUPS}
          value={group}
          onChange={setGroup}
          counts={(each) => within(each).length}
        />
        <Filter
          label="Key"
          known={["owner", ...keys, ...entries.map((each) => each.key)]}
          value={key}
          onChange={setKey}
        />
        <Filter
          label="Tool"
          known={[...tools.map(({ name }) => name), ...entries.map((each) => each.tool)]}
          value={tool}
          onChange={setTool}
        />
      </div>
      <Loaded query={query}>
        {() => (
          <Table
            label="Calls"
            rows={within(group)}
            rowKey={(each) => entries.indexOf(each)}
            columns={COLUMNS}
            empty={none}
          />
        )}
      </Loaded>
      {entries.length >= limit && (
        <div class="row spread">
          <p class="muted">
            These are from the newest {limit.toLocaleString("en")} calls that match. A search, a key or a tool reaches
            further back.
          </p>
          {limit < MOST && <Button onClick={() => setDepth(String(limit + BATCH))}>Load older calls</Button>}
        </div>
      )}
    </Page>
  );
}
