import "./environments.css";
import { Plus, SearchX } from "lucide-preact";
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { useLocation } from "preact-iso";
import { useCommitsBehind } from "../../api/commits-behind.ts";
import { useTool } from "../../api/queries.ts";
import type { EnvironmentView } from "../../api/types.ts";
import { environmentPath } from "../../support/paths.ts";
import { useUrlState } from "../../support/use-url-state.ts";
import { Button, LinkButton } from "../../ui/button.tsx";
import { plainOptions, Select } from "../../ui/fields.tsx";
import { SearchBox, SegmentedControl } from "../../ui/filters.tsx";
import { EmptyState, Page } from "../../ui/layout.tsx";
import { QueryView, Skeleton } from "../../ui/query-view.tsx";
import { Card } from "./card.tsx";
import { GROUPS, isInGroup, matchesSearch } from "./filter.ts";
import { Welcome } from "./welcome.tsx";

const EAGER_CARDS = 12;
const CARDS_PER_STEP = 200;

function Cards({ environments }: { environments: EnvironmentView[] }): VNode {
  const [search, setSearch] = useUrlState("q");
  const [group, setGroup] = useUrlState("show", "all");
  const [template, setTemplate] = useUrlState("template");
  const [limit, setLimit] = useState(CARDS_PER_STEP);
  const { route } = useLocation();
  const behind = useCommitsBehind();
  const templates = [...new Set(environments.flatMap(({ template_name }) => template_name ?? []))].sort();
  const newestFirst = environments.toSorted((a, b) => b.created_at.localeCompare(a.created_at));
  const found = newestFirst.filter(
    (each) => matchesSearch(each, search) && (!template || each.template_name === template),
  );
  const rowsIn = (wanted: string): EnvironmentView[] => found.filter((each) => isInGroup(each, wanted, behind));
  const isLoaded = (wanted: string): boolean => wanted !== "behind" || behind !== undefined;
  const countOf = (wanted: string): number | undefined => (isLoaded(wanted) ? rowsIn(wanted).length : undefined);
  const shown = rowsIn(group);
  const eager = shown.slice(0, EAGER_CARDS);
  const visible = new Set(shown.slice(0, limit));
  const rendered = newestFirst.filter((each, at) => at < CARDS_PER_STEP || visible.has(each));
  const openFirst = (): void => shown[0] && route(environmentPath(shown[0].env_name));
  return (
    <>
      <div class="row">
        <SearchBox label="Search environments" value={search} onChange={setSearch} onEnter={openFirst} />
        <SegmentedControl label="Show" options={GROUPS} value={group} onChange={setGroup} counts={countOf} />
        {(templates.length > 1 || template) && (
          <Select
            aria-label="Template"
            options={[["", "All templates"], ...plainOptions(templates)]}
            value={template}
            onChange={setTemplate}
          />
        )}
      </div>
      {!isLoaded(group) && <Skeleton />}
      {isLoaded(group) && shown.length === 0 && (
        <EmptyState
          icon={SearchX}
          title="No environment matches"
          actions={<LinkButton href="/">Clear the filters</LinkButton>}
        />
      )}
      <div class="cards">
        {/* Cards are hidden instead of removed, because rebuilding 200 at each keystroke is too slow. */}
        {rendered.map((each) => (
          <div key={each.env_name} hidden={!visible.has(each)}>
            <Card environment={each} behind={behind?.get(each.env_name)} eager={eager.includes(each)} />
          </div>
        ))}
      </div>
      {shown.length > limit && (
        <div class="row">
          <Button onClick={() => setLimit(limit + CARDS_PER_STEP)}>Show more</Button>
          <span>
            {limit} of {shown.length} are shown.
          </span>
        </div>
      )}
    </>
  );
}

export function EnvironmentsPage(): VNode {
  const query = useTool("list_environments", {});
  return (
    <Page
      title="Environments"
      description="A running Odoo for every branch."
      actions={
        <LinkButton variant="primary" icon={Plus} href="/new" needs="create_environment">
          New environment
        </LinkButton>
      }
    >
      <QueryView query={query}>
        {({ environments }) => (environments.length > 0 ? <Cards environments={environments} /> : <Welcome />)}
      </QueryView>
    </Page>
  );
}
