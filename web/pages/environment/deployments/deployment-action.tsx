import { RotateCw, Undo2 } from "lucide-preact";
import type { VNode } from "preact";
import type { DeploymentView } from "../../../api/types.ts";
import { Button } from "../../../ui/button.tsx";
import { perform } from "../../../ui/perform.ts";
import { describeOutcome } from "../../environments/actions.ts";

interface Props {
  env_name: string;
  deployment: DeploymentView;
  /** The deployment that is served now. */
  current?: DeploymentView;
}

function codeOf({ commit, edited, number, extra_addons }: DeploymentView): string {
  return JSON.stringify([commit, edited && number, extra_addons]);
}

/** Retry for one that failed, and rollback for a good one with other code than today's. */
export function DeploymentAction({ env_name, deployment, current }: Props): VNode | null {
  const { number, status } = deployment;
  const retry = (): Promise<unknown> =>
    perform(
      "retry_deployment",
      { env_name, number },
      { done: describeOutcome, failed: `The retry of #${number} failed` },
    );
  const rollBack = async (): Promise<void> => {
    const consequence =
      "The code returns to that deployment and today's data is kept. To return the data too, restore a snapshot.";
    await perform(
      "rollback_deployment",
      { env_name, number },
      {
        ask: { title: `Roll back to #${number}?`, consequence, verb: "Roll back" },
        done: describeOutcome,
        failed: "Could not roll back",
      },
    );
  };
  if (status === "failed")
    return (
      <Button small icon={RotateCw} needs="retry_deployment" label={`Retry #${number}`} onClick={retry}>
        Retry
      </Button>
    );
  if (status === "running" || !current || codeOf(current) === codeOf(deployment)) return null;
  return (
    <Button small icon={Undo2} needs="rollback_deployment" label={`Roll back to #${number}`} onClick={rollBack}>
      Roll back
    </Button>
  );
}
