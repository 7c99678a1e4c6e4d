import type { VNode } from "preact";
import { useTool } from "../../../api/queries.ts";
import type { DeploymentView } from "../../../api/types.ts";
import { sentenceCase } from "../../../support/format.ts";
import { environmentPath } from "../../../support/paths.ts";
import { JobStatusBadge } from "../../../ui/badge.tsx";
import { BackLink, DescriptionList, Panel } from "../../../ui/layout.tsx";
import { Notice, Warnings } from "../../../ui/notice.tsx";
import { QueryView } from "../../../ui/query-view.tsx";
import { Commit, Elapsed, RelativeTime } from "../../../ui/text.tsx";
import { StepsAndLog } from "../../activity/steps-and-log.tsx";
import { DeploymentAction } from "./deployment-action.tsx";
import { PlanFiles, planHeadline } from "./plan-view.tsx";

export function triggerLabel({ trigger, based_on }: DeploymentView): string {
  return `${sentenceCase(trigger)}${based_on ? ` (#${based_on})` : ""}`;
}

function Summary({ deployment }: { deployment: DeploymentView }): VNode {
  const { commit, commit_subject, git_branch, plan, error, started_at, finished_at } = deployment;
  const details = {
    Commit: commit && (
      <>
        <Commit hash={commit} /> {commit_subject}
      </>
    ),
    Branch: git_branch,
    // A plan lists the files itself.
    Files: !plan && deployment.changed_files?.join(", "),
    Trigger: triggerLabel(deployment),
    Plan: plan && planHeadline(plan),
    "Applied by": deployment.applied_by?.replace("_", " "),
    Started: <RelativeTime time={started_at} />,
    Took: <Elapsed from={started_at} to={finished_at} />,
  };
  return (
    <>
      {error && <Notice tone="bad">{error}</Notice>}
      <Warnings warnings={plan?.warnings} />
      <DescriptionList items={details} />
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
      <QueryView query={useTool("get_deployment", { env_name, number })}>
        {(deployment) => (
          <>
            <Panel
              title={`Deployment #${number}`}
              actions={
                <>
                  <JobStatusBadge status={deployment.status} />
                  <DeploymentAction env_name={env_name} deployment={deployment} current={current} />
                </>
              }
            >
              <Summary deployment={deployment} />
            </Panel>
            <StepsAndLog steps={deployment.steps} log={deployment.log} />
          </>
        )}
      </QueryView>
    </>
  );
}
