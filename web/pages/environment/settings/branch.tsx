import { GitBranch } from "lucide-preact";
import type { VNode } from "preact";
import { runJob } from "../../../api/jobs.ts";
import { canCall } from "../../../api/permissions.ts";
import { Button } from "../../../ui/button.tsx";
import type { FormValues } from "../../../ui/form.tsx";
import { openFormDialog } from "../../../ui/form-dialog.tsx";
import { toastSuccess } from "../../../ui/toasts.tsx";
import { BranchField } from "../../new-environment/source-fields.tsx";
import type { EnvironmentProps } from "../components.tsx";

function askForBranch(env_name: string, repository: string): void {
  const submit = async ({ branch = "" }: FormValues): Promise<void> => {
    const { warnings } = await runJob("switch_branch", { env_name, branch });
    toastSuccess(`Switched ${env_name} to ${branch}`, warnings);
  };
  openFormDialog(
    { title: `Switch the branch of ${env_name}`, submitLabel: "Switch", submit },
    <>
      <p class="muted">It keeps its name, address and database. Modules are upgraded where the two branches differ.</p>
      <BranchField repository={repository} required />
    </>,
  );
}

/** Names the branch, and offers to switch it or says why that cannot be done here. */
export function Branch({ environment }: EnvironmentProps): VNode {
  const { env_name, git_branch, repo_url, local_path, only_branch } = environment;
  const advice = only_branch
    ? "It follows only this branch of a folder, so it cannot switch. Give the other branch its own environment."
    : "It serves a folder, so it cannot switch here. Switch branches in that folder with Git, and then pull.";
  return (
    <>
      <div class="row spread">
        {git_branch}
        {repo_url && (
          <Button small icon={GitBranch} needs="switch_branch" onClick={() => askForBranch(env_name, repo_url)}>
            Switch branch
          </Button>
        )}
      </div>
      {local_path && canCall("switch_branch") && <div class="hint">{advice}</div>}
    </>
  );
}
