import { Rocket } from "lucide-preact";
import type { VNode } from "preact";
import { useRoute } from "preact-iso";
import { useTool } from "../../../api/queries.ts";
import type { DeploymentView } from "../../../api/types.ts";
import { environmentPath } from "../../../support/paths.ts";
import { Badge, JobStatusBadge } from "../../../ui/badge.tsx";
import { EmptyState } from "../../../ui/layout.tsx";
import { Note } from "../../../ui/note.tsx";
import { QueryView } from "../../../ui/query-view.tsx";
import { type Column, Table } from "../../../ui/table.tsx";
import { Commit, Elapsed, RelativeTime } from "../../../ui/text.tsx";
import type { EnvironmentProps } from "../components.tsx";
import { DeploymentAction } from "./deployment-action.tsx";
import { DeploymentDetails, triggerLabel } from "./deployment-details.tsx";
import { filesTitle } from "./files-title.ts";
import { PlanBadge, planHeadline } from "./plan-view.tsx";

/** A folder's deployments all have its last commit, so the commit's subject would not tell them apart. */
function folderTitle(deployment: DeploymentView): string {
  const { plan, trigger } = deployment;
  const didWork = plan && plan.action !== "none" && trigger !== "create";
  return filesTitle(deployment) ?? (didWork ? planHeadline(plan) : triggerLabel(deployment));
}

export function DeploymentsTab({ environment: { env_name, local_path } }: EnvironmentProps): VNode {
  const { item } = useRoute().params;
  const query = useTool("list_deployments", { env_name, limit: 200 });
  const current = query.data?.deployments.find(({ status }) => status === "succeeded");
  if (item) return <DeploymentDetails env_name={env_name} number={Number(item)} current={current} />;

  const columns: Column<DeploymentView>[] = [
    {
      title: "Deployment",
      kind: "main",
      cell: (each) => (
        <>
          <a href={environmentPath(env_name, "deployments", each.number)}>
            #{each.number} {local_path ? folderTitle(each) : each.commit_subject}
          </a>{" "}
          {each === current && <Badge tone="info">Current</Badge>}{" "}
          {each.edited && !local_path && <Badge>With edits</Badge>}
          <div class="hint">
            <Commit hash={each.commit} /> {triggerLabel(each)}
          </div>
          <Note text={each.error} />
        </>
      ),
    },
    { title: "Status", cell: ({ status }) => <JobStatusBadge status={status} /> },
    { title: "Needed", cell: ({ plan }) => plan && <PlanBadge plan={plan} /> },
    { title: "Started", cell: ({ started_at }) => <RelativeTime time={started_at} /> },
    { title: "Took", kind: "number", cell: (each) => <Elapsed from={each.started_at} to={each.finished_at} /> },
    {
      title: "Actions",
      kind: "actions",
      cell: (each) => <DeploymentAction env_name={env_name} deployment={each} current={current} />,
    },
  ];
  return (
    <QueryView query={query}>
      {({ deployments }) => (
        <Table
          label="Deployments"
          rows={deployments}
          rowKey={({ number }) => number}
          columns={columns}
          empty={<EmptyState icon={Rocket} title="No deployments yet" />}
        />
      )}
    </QueryView>
  );
}
