import "./disk.css";
import { SearchX } from "lucide-preact";
import type { VNode } from "preact";
import { useTool } from "../../api/queries.ts";
import type { ResultOf } from "../../api/tools.ts";
import type { DiskItem } from "../../api/types.ts";
import { formatSize, sentenceCase } from "../../support/format.ts";
import { matches } from "../../support/search.ts";
import { useUrlState } from "../../support/use-url-state.ts";
import { SearchBox } from "../../ui/filters.tsx";
import { EmptyState, Page, Panel } from "../../ui/layout.tsx";
import { QueryView } from "../../ui/query-view.tsx";
import { CleanUpButton } from "./clean-up.tsx";
import { ItemTable } from "./item-table.tsx";

const total = (items: DiskItem[]): number => items.reduce((sum, item) => sum + item.size_mb, 0);

function Usage({ free_mb, total_mb, items }: ResultOf<"get_disk_usage">): VNode {
  const [search, setSearch] = useUrlState("q");
  const kinds = [...new Set(items.map(({ kind }) => kind))].map((kind) => ({
    kind,
    megabytes: total(items.filter((item) => item.kind === kind)),
  }));
  return (
    <>
      <Panel
        title={`Branchyard uses ${formatSize(total(items))}`}
        description={`The disk has ${formatSize(free_mb)} free of ${formatSize(total_mb)}.`}
      >
        <div class="disk-bar">
          {kinds.map(({ kind, megabytes }) => (
            <span key={kind} class={`kind-${kind}`} style={{ flexGrow: megabytes }} />
          ))}
        </div>
        <ul class="disk-legend">
          {kinds.map(({ kind, megabytes }) => (
            <li key={kind} class={`disk-key kind-${kind}`}>
              {sentenceCase(kind)}s <span class="muted">{formatSize(megabytes)}</span>
            </li>
          ))}
        </ul>
      </Panel>
      {items.length > 0 && <SearchBox label="Search disk use" value={search} onChange={setSearch} />}
      <ItemTable
        label="Disk use"
        items={items.filter(({ name, kind }) => matches(search, name, kind))}
        empty={search ? <EmptyState icon={SearchX} title="Nothing matches" /> : undefined}
      />
    </>
  );
}

export function DiskPage(): VNode {
  return (
    <Page title="Disk" description="What takes up space, and what can go." actions={<CleanUpButton />}>
      <QueryView query={useTool("get_disk_usage", {})}>{(usage) => <Usage {...usage} />}</QueryView>
    </Page>
  );
}
