import { FlaskConical } from "lucide-preact";
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { useLocation, useRoute } from "preact-iso";
import { runJob } from "../../../api/jobs.ts";
import { canCall } from "../../../api/permissions.ts";
import type { ArgsOf } from "../../../api/tools.ts";
import type { JobRecord } from "../../../api/types.ts";
import { environmentPath } from "../../../support/paths.ts";
import { EmptyState } from "../../../ui/layout.tsx";
import { Warnings } from "../../../ui/notice.tsx";
import { Skeleton } from "../../../ui/query-view.tsx";
import type { EnvironmentProps } from "../components.tsx";
import { OtherRuns } from "./other-runs.tsx";
import { RunForm } from "./run-form.tsx";
import type { StoredResult } from "./stored-result.ts";
import { TestReport } from "./test-report.tsx";
import { TestRun } from "./test-run.tsx";
import { useTestRuns } from "./use-test-runs.ts";

/** Resolves once the run is a job, which the page then follows. A key that may not follow jobs gets the result. */
function startRun(args: ArgsOf<"run_odoo_tests">): Promise<StoredResult | undefined> {
  return new Promise((resolve, reject) => {
    runJob("run_odoo_tests", args, () => resolve(undefined)).then(resolve, reject);
  });
}

function Runs({ env_name, runs }: { env_name: string; runs: JobRecord[] }): VNode {
  const { item } = useRoute().params;
  const shown = item ? runs.find(({ id }) => id === item) : runs[0];
  const title = !shown?.finished_at ? "Current run" : shown === runs[0] ? "Last run" : "Earlier run";
  return (
    <>
      {shown ? (
        <TestRun key={shown.id} env_name={env_name} run={shown} title={title} />
      ) : (
        <EmptyState
          icon={FlaskConical}
          title={item ? "There is no such run" : "No test run to show"}
          description="Runs from the command line and from agents appear here too."
        />
      )}
      <OtherRuns env_name={env_name} runs={runs.filter((run) => run !== shown)} />
    </>
  );
}

export function TestsTab({ environment }: EnvironmentProps): VNode {
  const { env_name } = environment;
  const { route } = useLocation();
  const { item } = useRoute().params;
  const runs = useTestRuns(environment);
  const [result, setResult] = useState<StoredResult>();
  const start = async (args: ArgsOf<"run_odoo_tests">): Promise<void> => {
    if (item) route(environmentPath(env_name, "tests"));
    setResult(undefined);
    setResult(await startRun(args));
  };
  return (
    <>
      {canCall("run_odoo_tests") && <RunForm env_name={env_name} start={start} />}
      <Warnings warnings={result?.warnings} />
      {result && <TestReport env_name={env_name} result={result} />}
      {!result && (runs ? <Runs env_name={env_name} runs={runs} /> : <Skeleton />)}
    </>
  );
}
