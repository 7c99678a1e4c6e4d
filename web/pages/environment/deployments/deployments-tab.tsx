import { Rocket } from "lucide-preact";
import type { VNode } from "preact";
import { useRoute } from "preact-iso";
import { useTool } from "../../../api/queries.ts";
import type { DeploymentView } from "../../../api/types.ts";
import { environmentPath } from "../../../support/paths.ts";
import { Badge, WorkBadge } from "../../../ui/badge.tsx";
import { Empty } from "../../../ui/layout.tsx";
import { Loaded } from "../../../ui/loaded.tsx";
import { type Column, Table } from "../../../ui/table.tsx";
import { Ago, Commit, Elapsed } from "../../../ui/text.tsx";
import type { OfEnvironment } from "../../environments/parts.tsx";
import { DeploymentAction } from "./deployment-action.tsx";
import { DeploymentDetails, triggerOf } from "./deployment-details.tsx";
import { ActionBadge } from "./plan-view.tsx";

export function DeploymentsTab({ environment: { env_name } }: OfEnvironment): VNode {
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
            <Commit hash={each.commit} /> {triggerOf(each)}
          </div>
        </>
      ),
    },
    { title: "Status", cell: ({ status }) => <WorkBadge status={status} /> },
    { title: "Needed", cell: ({ plan }) => plan && <ActionBadge action={plan.action} /> },
    { title: "Started", cell: ({ started_at }) => <Ago time={started_at} /> },
    { title: "Took", kind: "number", cell: (each) => <Elapsed from={each.started_at} to={each.finished_at} /> },
    {
      title: "Actions",
      kind: "actions",
      cell: (each) => <DeploymentAction env_name={env_name} deployment={each} current={current} />,
    },
  ];
  return (
    <Loaded query={query}>
      {({ deployments }) => (
        <Table
          label="Deployments"
          rows={deployments}
          rowKey={({ number }) => number}
          columns={columns}
          empty={<Empty icon={Rocket} title="No deployments yet" />}
        />
      )}
    </Loaded>
  );
}
