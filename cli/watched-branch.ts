import type { EnvironmentView } from "../server/core/environments/state/views.ts";
import type { HeadState } from "../server/drivers/git/head-state.ts";
import { commandLine, shellWord } from "../server/support/command-line.ts";

type DeployedCode = Pick<EnvironmentView, "git_branch" | "commit" | "only_branch">;
type GitPosition = Pick<HeadState, "branch" | "commit">;

/**
 * Tracks the branch whose saves are applied. Another branch's code could drop columns, so the watcher switches only
 * after the user pulls it.
 */
export class WatchedBranch {
  private position: GitPosition;

  constructor(
    private readonly envName: string,
    private deployed: DeployedCode,
    head: HeadState,
  ) {
    // `up <name> --watch` can name a branch other than the one that the folder is on.
    this.position = deployed.commit === head.commit ? head : { branch: deployed.git_branch, commit: undefined };
  }

  allows({ branch, commit, operation }: HeadState): boolean {
    return !operation && branch === this.position.branch && (branch !== undefined || commit === this.position.commit);
  }

  /** Records the watcher's own pull, so that it is not mistaken for one by the user. */
  recordOwnPull(commit: string | null): void {
    this.deployed = { ...this.deployed, commit };
  }

  /** Switches to the branch or commit that the user has pulled into the environment. */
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
    const switchBack = `git switch ${this.position.branch ? shellWord(this.position.branch) : `--detach ${this.position.commit?.slice(0, 8)}`}`;
    const pull = commandLine("pull", [this.envName]);
    const apply = this.deployed.only_branch
      ? ""
      : `, or run \`${pull}\` to apply ${describePosition(head)} to this database`;
    return (
      `Paused: the folder is on ${describePosition(head)}, and ${this.envName} follows ${describePosition(this.position)}. Nothing is applied.\n` +
      `Go back with \`${switchBack}\`${apply}.`
    );
  }
}

export function describePosition({ branch, commit }: GitPosition): string {
  return branch ?? `commit ${commit?.slice(0, 8)}`;
}
