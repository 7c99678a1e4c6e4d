import { Rocket } from "lucide-preact";
import type { VNode } from "preact";
import { useRoute } from "preact-iso";
import { useTool } from "../../../api/queries.ts";
import type { DeploymentView } from "../../../api/types.ts";
import { environmentPath } from "../../../support/paths.ts";
import { Badge, JobStatusBadge } from "../../../ui/badge.tsx";
import { EmptyState } from "../../../ui/layout.tsx";
import { QueryView } from "../../../ui/query-view.tsx";
import { type Column, Table } from "../../../ui/table.tsx";
import { Commit, Elapsed, RelativeTime } from "../../../ui/text.tsx";
import type { EnvironmentProps } from "../components.tsx";
import { DeploymentAction } from "./deployment-action.tsx";
import { DeploymentDetails, triggerLabel } from "./deployment-details.tsx";
import { ActionBadge } from "./plan-view.tsx";

export function DeploymentsTab({ environment: { env_name } }: EnvironmentProps): VNode {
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
            #{each.number} {each.commit_subject}
          </a>{" "}
          {each === current && <Badge tone="info">Current</Badge>} {each.edited && <Badge>With edits</Badge>}
          <div class="hint">
            <Commit hash={each.commit} /> {triggerLabel(each)}
          </div>
        </>
      ),
    },
    { title: "Status", cell: ({ status }) => <JobStatusBadge status={status} /> },
    { title: "Needed", cell: ({ plan }) => plan && <ActionBadge action={plan.action} /> },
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
