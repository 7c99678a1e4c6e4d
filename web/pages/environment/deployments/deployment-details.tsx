import type { VNode } from "preact";
import { useTool } from "../../../api/queries.ts";
import type { DeploymentView } from "../../../api/types.ts";
import { sentenceCase } from "../../../support/format.ts";
import { environmentPath } from "../../../support/paths.ts";
import { WorkBadge } from "../../../ui/badge.tsx";
import { BackLink, Facts, Panel } from "../../../ui/layout.tsx";
import { Loaded } from "../../../ui/loaded.tsx";
import { Notice, Warnings } from "../../../ui/notice.tsx";
import { Ago, Commit, Elapsed } from "../../../ui/text.tsx";
import { WorkReport } from "../../activity/work-report.tsx";
import { DeploymentAction } from "./deployment-action.tsx";
import { PlanFiles, planHeadline } from "./plan-view.tsx";

export function triggerOf({ trigger, based_on }: DeploymentView): string {
  return `${sentenceCase(trigger)}${based_on ? ` (#${based_on})` : ""}`;
}

function Summary({ deployment }: { deployment: DeploymentView }): VNode {
  const { commit, commit_subject, git_branch, plan, error, started_at, finished_at } = deployment;
  const facts = {
    Commit: commit && (
      <>
        <Commit hash={commit} /> {commit_subject}
      </>
    ),
    Branch: git_branch,
    Trigger: triggerOf(deployment),
    Plan: plan && planHeadline(plan),
    Started: <Ago time={started_at} />,
    Took: <Elapsed from={started_at} to={finished_at} />,
  };
  return (
    <>
      {error && <Notice tone="bad">{error}</Notice>}
      <Warnings warnings={plan?.warnings} />
      <Facts facts={facts} />
      {plan && <PlanFiles plan={plan} />}
    </>
  );
}

export function DeploymentDetails({
  env_name,
  number,
  current,
}: {
  env_name: string;
  number: number;
  current?: DeploymentView;
}): VNode {
  return (
    <>
      <BackLink label="All deployments" href={environmentPath(env_name, "deployments")} />
      <Loaded query={useTool("get_deployment", { env_name, number })}>
        {(deployment) => (
          <>
            <Panel
              title={`Deployment #${number}`}
              actions={
                <>
                  <WorkBadge status={deployment.status} />
                  <DeploymentAction env_name={env_name} deployment={deployment} current={current} />
                </>
              }
            >
              <Summary deployment={deployment} />
            </Panel>
            <WorkReport steps={deployment.steps} log={deployment.log} />
          </>
        )}
      </Loaded>
    </>
  );
}
