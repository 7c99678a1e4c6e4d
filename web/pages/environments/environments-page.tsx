import "./environments.css";
import { Plus, SearchX } from "lucide-preact";
import type { VNode } from "preact";
import { useLocation } from "preact-iso";
import { useBehind } from "../../api/behind.ts";
import { useTool } from "../../api/queries.ts";
import type { EnvironmentView } from "../../api/types.ts";
import { environmentPath } from "../../support/paths.ts";
import { useUrlState } from "../../support/use-url-state.ts";
import { LinkButton } from "../../ui/button.tsx";
import { plainOptions, Select } from "../../ui/fields.tsx";
import { SearchBox, Segments } from "../../ui/filters.tsx";
import { Empty, Page } from "../../ui/layout.tsx";
import { Loaded, Skeleton } from "../../ui/loaded.tsx";
import { Card } from "./card.tsx";
import { GROUPS, isFound, isInGroup } from "./filter.ts";
import { Welcome } from "./welcome.tsx";

const FIRST_SCREEN = 12;

function Cards({ environments }: { environments: EnvironmentView[] }): VNode {
  const [search, setSearch] = useUrlState("q");
  const [group, setGroup] = useUrlState("show", "all");
  const [template, setTemplate] = useUrlState("template");
  const { route } = useLocation();
  const behind = useBehind();
  const templates = [...new Set(environments.flatMap(({ template_name }) => template_name ?? []))].sort();
  const newestFirst = environments.toSorted((a, b) => b.created_at.localeCompare(a.created_at));
  const found = newestFirst.filter((each) => isFound(each, search) && (!template || each.template_name === template));
  const within = (wanted: string): EnvironmentView[] => found.filter((each) => isInGroup(each, wanted, behind));
  const isKnown = (wanted: string): boolean => wanted !== "behind" || behind !== undefined;
  const countOf = (wanted: string): number | undefined => (isKnown(wanted) ? within(wanted).length : undefined);
  const shown = within(group);
  const leading = shown.slice(0, FIRST_SCREEN);
  const openFirst = (): void => shown[0] && route(environmentPath(shown[0].env_name));
  return (
    <>
      <div class="row">
        <SearchBox label="Search environments" value={search} onChange={setSearch} onEnter={openFirst} />
        <Segments label="Show" options={GROUPS} value={group} onChange={setGroup} counts={countOf} />
        {(templates.length > 1 || template) && (
          <Select
            aria-label="Template"
            options={[["", "All templates"], ...plainOptions(templates)]}
            value={template}
            onChange={setTemplate}
          />
        )}
      </div>
      {!isKnown(group) && <Skeleton />}
      {isKnown(group) && shown.length === 0 && (
        <Empty
          icon={SearchX}
          title="No environment matches"
          actions={<LinkButton href="/">Clear the filters</LinkButton>}
        />
      )}
      <div class="cards">
        {/* Hiding a card is quick enough for each keystroke, where building two hundred again is not. */}
        {newestFirst.map((each) => (
          <div key={each.env_name} hidden={!shown.includes(each)}>
            <Card environment={each} behind={behind?.get(each.env_name)} leading={leading.includes(each)} />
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
      <Loaded query={query}>
        {({ environments }) => (environments.length > 0 ? <Cards environments={environments} /> : <Welcome />)}
      </Loaded>
    </Page>
  );
}
