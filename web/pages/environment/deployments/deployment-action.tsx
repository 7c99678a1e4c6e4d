import { RotateCw, Undo2 } from "lucide-preact";
import type { VNode } from "preact";
import type { DeploymentView } from "../../../api/types.ts";
import { Button } from "../../../ui/button.tsx";
import { runAction } from "../../../ui/run-action.ts";
import { describeDeployResult } from "../actions.ts";

interface Props {
  env_name: string;
  deployment: DeploymentView;
  /** This is the deployment that Odoo serves now. */
  current?: DeploymentView;
}

function codeKey({ commit, edited, number, extra_addons }: DeploymentView): string {
  return JSON.stringify([commit, edited && number, extra_addons]);
}

/** Offers a retry for a failed deployment, and a rollback for a successful one whose code is not the current code. */
export function DeploymentAction({ env_name, deployment, current }: Props): VNode | null {
  const { number, status } = deployment;
  const retry = (): Promise<unknown> =>
    runAction(
      "retry_deployment",
      { env_name, number },
      { success: describeDeployResult, failure: `The retry of #${number} failed` },
    );
  const rollBack = async (): Promise<void> => {
    const consequence =
      "The code returns to that deployment and today's data is kept. To return the data too, restore a snapshot.";
    await runAction(
      "rollback_deployment",
      { env_name, number },
      {
        confirmation: { title: `Roll back to #${number}?`, consequence, confirmLabel: "Roll back" },
        success: describeDeployResult,
        failure: "Could not roll back",
      },
    );
  };
  if (status === "failed")
    return (
      <Button small icon={RotateCw} needs="retry_deployment" label={`Retry #${number}`} onClick={retry}>
        Retry
      </Button>
    );
  if (status === "running" || !current || codeKey(current) === codeKey(deployment)) return null;
  return (
    <Button small icon={Undo2} needs="rollback_deployment" label={`Roll back to #${number}`} onClick={rollBack}>
      Roll back
    </Button>
  );
}
