import { RefreshCw, SearchX } from "lucide-preact";
import type { VNode } from "preact";
import { useCatalogue } from "../../api/catalogue.ts";
import { useTool } from "../../api/queries.ts";
import type { AuditEntry } from "../../api/types.ts";
import { useSettled } from "../../support/use-settled.ts";
import { useUrlState } from "../../support/use-url-state.ts";
import { Button } from "../../ui/button.tsx";
import { type Choice, type Option, plainOptions, Select } from "../../ui/fields.tsx";
import { Groups, SearchBox } from "../../ui/filters.tsx";
import { Empty, Page } from "../../ui/layout.tsx";
import { Loaded } from "../../ui/loaded.tsx";
import { Table } from "../../ui/table.tsx";
import { COLUMNS } from "./audit-columns.tsx";

const BATCH = 1000;
/** The most that `search_audit_log` gives. */
const MOST = 5000;
const GROUPS: Option[] = [
  ["changes", "Changes"],
  ["problems", "Problems"],
  ["all", "All"],
];
/** Reads that the log names although they are no tools. */
const STREAMS = ["events", "metrics"];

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
        <Groups options={GROUPS} value={group} onChange={setGroup} within={within} />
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
