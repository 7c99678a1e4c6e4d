import type { EnvironmentView } from "../server/core/environments/state/views.ts";
import type { HeadState } from "../server/drivers/git/head-state.ts";

type DeployedCode = Pick<EnvironmentView, "git_branch" | "commit">;
type GitPosition = Pick<HeadState, "branch" | "commit">;

/** The branch whose saves are applied. Another one's code could drop columns, so only the user's own pull changes it. */
export class WatchedBranch {
  private position: GitPosition;

  constructor(
    private readonly envName: string,
    private deployed: DeployedCode,
    head: HeadState,
  ) {
    // `up <name> --watch` names an environment after a branch that the folder need not be on.
    this.position = deployed.commit === head.commit ? head : { branch: deployed.git_branch, commit: undefined };
  }

  allows({ branch, commit, operation }: HeadState): boolean {
    return !operation && branch === this.position.branch && (branch !== undefined || commit === this.position.commit);
  }

  /** So that the watcher's own pull is not taken for the user's. */
  recordOwnPull(commit: string | null): void {
    this.deployed = { ...this.deployed, commit };
  }

  /** Follows the environment to where a pull by the user has taken it. */
  follow(deployed: DeployedCode, head: HeadState): void {
    const before = this.deployed;
    this.deployed = deployed;
    if (head.operation) return;
    const moved = deployed.git_branch !== before.git_branch || deployed.commit !== before.commit;
    if (head.branch === undefined ? moved && deployed.commit === head.commit : deployed.git_branch === head.branch)
      this.position = head;
    else if (deployed.git_branch !== before.git_branch)
      this.position = { branch: deployed.git_branch, commit: undefined };
  }

  pauseMessage(head: HeadState): string {
    if (head.operation) return `Paused: a ${head.operation} is under way. Finish or abort it, and watching goes on.`;
    const switchBack = `git switch ${this.position.branch ?? `--detach ${this.position.commit?.slice(0, 8)}`}`;
    return (
      `Paused: the folder is on ${describePosition(head)}, and ${this.envName} follows ${describePosition(this.position)}. Nothing is applied.\n` +
      `Go back with \`${switchBack}\`, or run \`branchyard pull ${this.envName}\` to apply ${describePosition(head)} to this database.`
    );
  }
}

export function describePosition({ branch, commit }: GitPosition): string {
  return branch ?? `commit ${commit?.slice(0, 8)}`;
}
