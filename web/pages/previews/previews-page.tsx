import { GitPullRequest, Plus } from "lucide-preact";
import type { VNode } from "preact";
import { canCall } from "../../api/permissions.ts";
import { useTool } from "../../api/queries.ts";
import type { PreviewView } from "../../api/types.ts";
import { matches } from "../../support/search.ts";
import { useUrlState } from "../../support/use-url-state.ts";
import { LinkButton } from "../../ui/button.tsx";
import type { Option } from "../../ui/fields.tsx";
import { GroupFilter, SearchBox } from "../../ui/filters.tsx";
import { EmptyState, Page } from "../../ui/layout.tsx";
import { QueryView } from "../../ui/query-view.tsx";
import { PreviewTable } from "./preview-table.tsx";
import { Repositories } from "./repositories.tsx";

const GROUPS: Option[] = [
  ["current", "Current"],
  ["removed", "Removed"],
];

function Previews({ previews }: { previews: PreviewView[] }): VNode {
  const [search, setSearch] = useUrlState("q");
  const [group, setGroup] = useUrlState("show", "current");
  if (previews.length === 0)
    return (
      <EmptyState
        icon={GitPullRequest}
        title="No previews yet"
        description="Each pull request of a connected repository gets one, which goes when the pull request closes."
      />
    );
  const found = previews.filter(({ env_name, repo_url, branch, status, pull_request: pull }) =>
    matches(search, env_name, repo_url, branch, status, pull && `#${pull.number} ${pull.title} ${pull.author ?? ""}`),
  );
  const rowsIn = (wanted: string): PreviewView[] =>
    found.filter(({ status }) => (status === "removed") === (wanted === "removed"));
  return (
    <>
      <div class="row">
        <SearchBox label="Search previews" value={search} onChange={setSearch} />
        <GroupFilter options={GROUPS} value={group} onChange={setGroup} rowsIn={rowsIn} />
      </div>
      <PreviewTable previews={rowsIn(group)} empty={<EmptyState icon={GitPullRequest} title="No preview matches" />} />
    </>
  );
}

export function PreviewsPage(): VNode {
  return (
    <Page
      title="Previews"
      description="An environment for each pull request."
      actions={
        <LinkButton variant="primary" icon={Plus} href="/previews/connect" needs="set_git_webhook">
          Connect a repository
        </LinkButton>
      }
    >
      <QueryView query={useTool("list_previews", { include_removed: true })}>
        {({ previews }) => <Previews previews={previews} />}
      </QueryView>
      {canCall("list_git_webhooks") && <Repositories />}
    </Page>
  );
}
