import type { EnvironmentView } from "../server/core/environments/state/views.ts";
import type { HeadState } from "../server/drivers/git/head-state.ts";

type Served = Pick<EnvironmentView, "git_branch" | "commit">;
type Place = Pick<HeadState, "branch" | "commit">;

/** The branch whose saves are applied. Another one's code could drop columns, so only the user's own pull changes it. */
export class WatchedBranch {
  private place: Place;

  constructor(
    private readonly envName: string,
    private served: Served,
    head: HeadState,
  ) {
    // `up <name> --watch` names an environment after a branch that the folder need not be on.
    this.place = served.commit === head.commit ? head : { branch: served.git_branch, commit: undefined };
  }

  allows({ branch, commit, operation }: HeadState): boolean {
    return !operation && branch === this.place.branch && (branch !== undefined || commit === this.place.commit);
  }

  /** So that the watcher's own pull is not taken for the user's. */
  noteOwnPull(commit: string | null): void {
    this.served = { ...this.served, commit };
  }

  /** Follows the environment to where a pull by the user has taken it. */
  follow(served: Served, head: HeadState): void {
    const before = this.served;
    this.served = served;
    if (head.operation) return;
    const moved = served.git_branch !== before.git_branch || served.commit !== before.commit;
    if (head.branch === undefined ? moved && served.commit === head.commit : served.git_branch === head.branch)
      this.place = head;
    else if (served.git_branch !== before.git_branch) this.place = { branch: served.git_branch, commit: undefined };
  }

  whyPaused(head: HeadState): string {
    if (head.operation) return `Paused: a ${head.operation} is under way. Finish or abort it, and watching goes on.`;
    const back = `git switch ${this.place.branch ?? `--detach ${this.place.commit?.slice(0, 8)}`}`;
    return (
      `Paused: the folder is on ${nameOf(head)}, and ${this.envName} follows ${nameOf(this.place)}. Nothing is applied.\n` +
      `Go back with \`${back}\`, or run \`branchyard pull ${this.envName}\` to apply ${nameOf(head)} to this database.`
    );
  }
}

export function nameOf({ branch, commit }: Place): string {
  return branch ?? `commit ${commit?.slice(0, 8)}`;
}
