import "./environments.css";
import { Plus, SearchX } from "lucide-preact";
import type { VNode } from "preact";
import { useBehind } from "../../api/behind.ts";
import { useTool } from "../../api/queries.ts";
import type { EnvironmentView } from "../../api/types.ts";
import { useUrlState } from "../../support/use-url-state.ts";
import { LinkButton } from "../../ui/button.tsx";
import { plainOptions, Select } from "../../ui/fields.tsx";
import { Groups, SearchBox } from "../../ui/filters.tsx";
import { Empty, Page } from "../../ui/layout.tsx";
import { Loaded } from "../../ui/loaded.tsx";
import { Card } from "./card.tsx";
import { GROUPS, isFound, isInGroup } from "./filter.ts";
import { Welcome } from "./welcome.tsx";

function Cards({ environments }: { environments: EnvironmentView[] }): VNode {
  const [search, setSearch] = useUrlState("q");
  const [group, setGroup] = useUrlState("show", "all");
  const [template, setTemplate] = useUrlState("template");
  const behind = useBehind();
  const templates = [...new Set(environments.flatMap(({ template_name }) => template_name ?? []))].sort();
  const newestFirst = environments.toSorted((a, b) => b.created_at.localeCompare(a.created_at));
  const found = environments.filter((each) => isFound(each, search) && (!template || each.template_name === template));
  const within = (wanted: string): EnvironmentView[] => found.filter((each) => isInGroup(each, wanted, behind));
  const shown = new Set(within(group));
  return (
    <>
      <div class="row">
        <SearchBox label="Search environments" value={search} onChange={setSearch} />
        <Groups options={GROUPS} value={group} onChange={setGroup} within={within} />
        {(templates.length > 1 || template) && (
          <Select
            aria-label="Template"
            options={[["", "All templates"], ...plainOptions(templates)]}
            value={template}
            onChange={setTemplate}
          />
        )}
      </div>
      {shown.size === 0 && (
        <Empty
          icon={SearchX}
          title="No environment matches"
          actions={<LinkButton href="/">Clear the filters</LinkButton>}
        />
      )}
      <div class="cards">
        {/* Hiding a card is quick enough for each keystroke, where building two hundred again is not. */}
        {newestFirst.map((each) => (
          <div key={each.env_name} hidden={!shown.has(each)}>
            <Card environment={each} behind={behind.get(each.env_name)} />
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
