import "./environments.css";
import { Plus, SearchX } from "lucide-preact";
import type { VNode } from "preact";
import { useLocation } from "preact-iso";
import { useCommitsBehind } from "../../api/commits-behind.ts";
import { useTool } from "../../api/queries.ts";
import type { EnvironmentView } from "../../api/types.ts";
import { environmentPath } from "../../support/paths.ts";
import { useUrlState } from "../../support/use-url-state.ts";
import { LinkButton } from "../../ui/button.tsx";
import { plainOptions, Select } from "../../ui/fields.tsx";
import { SearchBox, SegmentedControl } from "../../ui/filters.tsx";
import { EmptyState, Page } from "../../ui/layout.tsx";
import { QueryView, Skeleton } from "../../ui/query-view.tsx";
import { Card } from "./card.tsx";
import { GROUPS, isInGroup, matchesSearch } from "./filter.ts";
import { Welcome } from "./welcome.tsx";

const EAGER_CARDS = 12;

function Cards({ environments }: { environments: EnvironmentView[] }): VNode {
  const [search, setSearch] = useUrlState("q");
  const [group, setGroup] = useUrlState("show", "all");
  const [template, setTemplate] = useUrlState("template");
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
        {newestFirst.map((each) => (
          <div key={each.env_name} hidden={!shown.includes(each)}>
            <Card environment={each} behind={behind?.get(each.env_name)} eager={eager.includes(each)} />
          </div>
        ))}
      </div>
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
