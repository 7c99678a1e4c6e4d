import { RefreshCw, SearchX } from "lucide-preact";
import type { VNode } from "preact";
import { useCatalogue } from "../../api/catalogue.ts";
import { useTool } from "../../api/queries.ts";
import type { AuditEntry } from "../../api/types.ts";
import { useDebounced } from "../../support/use-debounced.ts";
import { useUrlState } from "../../support/use-url-state.ts";
import { Button } from "../../ui/button.tsx";
import { type Option, plainOptions, Select, type SelectProps } from "../../ui/fields.tsx";
import { GroupFilter, SearchBox } from "../../ui/filters.tsx";
import { EmptyState, Page } from "../../ui/layout.tsx";
import { QueryView } from "../../ui/query-view.tsx";
import { Table } from "../../ui/table.tsx";
import { COLUMNS } from "./audit-columns.tsx";

const PAGE_SIZE = 1000;
/** This is the highest limit that `search_audit_log` accepts. */
const MAX_ENTRIES = 5000;
const GROUPS: Option[] = [
  ["changes", "Changes"],
  ["problems", "Problems"],
  ["all", "All"],
];
/** The audit log records these reads too, although they are not tools. */
const STREAMS = ["events", "metrics"];

/** The value from the URL is always an option, even if nothing has that name any more. */
function FilterSelect({
  label,
  suggestions,
  ...selectProps
}: { label: string; suggestions: string[] } & Omit<SelectProps, "options">): VNode {
  const values = [...new Set([...suggestions, selectProps.value])].filter(Boolean).sort();
  return (
    <Select
      aria-label={label}
      options={[["", `Any ${label.toLowerCase()}`], ...plainOptions(values)]}
      {...selectProps}
    />
  );
}

export function AuditPage(): VNode {
  const [search, setSearch] = useUrlState("q");
  const [key, setKey] = useUrlState("key");
  const [person, setPerson] = useUrlState("person");
  const [tool, setTool] = useUrlState("tool");
  const [group, setGroup] = useUrlState("show", "changes");
  const [limitInUrl, setLimit] = useUrlState("last", String(PAGE_SIZE));
  const limit = Math.min(Math.max(Number.parseInt(limitInUrl, 10) || PAGE_SIZE, 1), MAX_ENTRIES);
  const query = useTool(
    "search_audit_log",
    { text: useDebounced(search.trim()), key, tool, limit, person },
    { keepPrevious: true },
  );
  const keys = useTool("list_api_keys", {}).data?.keys.map(({ name }) => name) ?? [];
  const tools = useCatalogue().data?.tools ?? [];
  const readTools = new Set([...STREAMS, ...tools.filter(({ effect }) => effect === "read").map(({ name }) => name)]);
  const entries = query.data?.entries ?? [];
  const members = useTool("list_people", {}).data?.people.map(({ email }) => email) ?? [];
  // The entries also name people who have since been removed.
  const people = [...members, ...entries.flatMap((each) => each.person ?? [])];
  const rowsIn = (wanted: string): AuditEntry[] =>
    entries.filter(
      (each) => wanted === "all" || (wanted === "problems" ? each.outcome !== "ok" : !readTools.has(each.tool)),
    );
  const emptyState = (
    <EmptyState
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
        <GroupFilter options={GROUPS} value={group} onChange={setGroup} rowsIn={rowsIn} />
        {(person || people.length > 0) && (
          <FilterSelect label="Person" suggestions={people} value={person} onChange={setPerson} />
        )}
        <FilterSelect
          label="Key"
          suggestions={["owner", ...keys, ...entries.map((each) => each.key).filter((name) => !people.includes(name))]}
          value={key}
          onChange={setKey}
        />
        <FilterSelect
          label="Tool"
          suggestions={[...tools.map(({ name }) => name), ...entries.map((each) => each.tool)]}
          value={tool}
          onChange={setTool}
        />
      </div>
      <QueryView query={query}>
        {() => (
          <Table
            label="Calls"
            rows={rowsIn(group)}
            rowKey={(each) => entries.indexOf(each)}
            columns={COLUMNS}
            empty={emptyState}
          />
        )}
      </QueryView>
      {entries.length >= limit && (
        <div class="row spread">
          <p class="muted">
            These are from the newest {limit.toLocaleString("en")} calls that match. A search, a key or a tool reaches
            further back.
          </p>
          {limit < MAX_ENTRIES && <Button onClick={() => setLimit(String(limit + PAGE_SIZE))}>Load older calls</Button>}
        </div>
      )}
    </Page>
  );
}
