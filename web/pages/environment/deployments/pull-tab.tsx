import { useQuery } from "@tanstack/preact-query";
import { ArrowRight, CircleCheck, RefreshCw } from "lucide-preact";
import type { VNode } from "preact";
import { useEffect } from "preact/hooks";
import { useCommitsBehind } from "../../../api/commits-behind.ts";
import { runJob } from "../../../api/jobs.ts";
import type { DeployResult } from "../../../api/types.ts";
import { plural } from "../../../support/format.ts";
import { Button } from "../../../ui/button.tsx";
import { EmptyState, Panel } from "../../../ui/layout.tsx";
import { QueryView } from "../../../ui/query-view.tsx";
import { Commit } from "../../../ui/text.tsx";
import { pull } from "../actions.ts";
import type { EnvironmentProps } from "../components.tsx";
import { PlanFiles, planHeadline } from "./plan-view.tsx";

function PullPreview({ plan, onCheck }: { plan: DeployResult; onCheck: () => Promise<unknown> }): VNode {
  const { env_name, action, files, commit, previous_commit } = plan;
  const checkButton = <Button onClick={onCheck}>Check again</Button>;
  if (action === "none" && files.length === 0 && commit === previous_commit)
    return (
      <EmptyState
        icon={CircleCheck}
        title="Up to date"
        description="Odoo serves the newest code, so a pull would do nothing."
        actions={checkButton}
      />
    );
  const apply = async (): Promise<void> => {
    await pull(env_name);
    // The preview reloads when the commit changes, but edits in the checkout are applied without a new commit.
    if (commit === previous_commit) await onCheck();
  };
  return (
    <Panel
      title={planHeadline(plan)}
      description={
        <span class="row">
          {commit !== previous_commit && (
            <>
              <Commit hash={previous_commit} />
              <ArrowRight role="img" aria-label="to" />
              <Commit hash={commit} />
            </>
          )}
          {plural(new Set(files.map(({ path }) => path)).size, "changed file")}. Nothing has been applied yet.
        </span>
      }
      actions={
        <>
          {checkButton}
          <Button variant="primary" icon={RefreshCw} onClick={apply}>
            Pull now
          </Button>
        </>
      }
    >
      <PlanFiles plan={plan} />
    </Panel>
  );
}

export function PullTab({ environment: { env_name, commit } }: EnvironmentProps): VNode {
  // `useTool` reloads after each job. A dry run is itself a job, so that would loop forever.
  const query = useQuery({
    queryKey: ["pull preview", { env_name, commit }],
    queryFn: () => runJob("pull_and_apply", { env_name, dry_run: true }),
    staleTime: "static",
    gcTime: 0,
  });
  const { refetch } = query;
  const behind = useCommitsBehind()?.get(env_name)?.behind;
  // Reload the preview when a push arrives while it is shown.
  useEffect(() => {
    if (behind) void refetch({ cancelRefetch: false });
  }, [behind, refetch]);
  return <QueryView query={query}>{(plan) => <PullPreview plan={plan} onCheck={refetch} />}</QueryView>;
}
