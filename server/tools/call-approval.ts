import type { Approvals } from "../core/access/approvals.ts";
import { type Caller, isAgent } from "../core/access/caller.ts";

/** One call's approval. It covers the call, however many guards that lifts. */
export class CallApproval {
  private redeemed: Promise<boolean> | undefined;

  constructor(
    private readonly approvals: Approvals,
    private readonly caller: Caller,
    private readonly tool: string,
    private readonly args: object,
  ) {}

  isGiven(): Promise<boolean> {
    this.redeemed ??= this.approvals.redeem(this.caller, this.tool, this.args);
    return this.redeemed;
  }

  /** Asks a person, and returns the refusal that tells the agent what to do. */
  request(reason: string): Promise<Error> {
    return this.approvals.request(this.caller, this.tool, this.args, reason);
  }

  readonly require = async (reason: string): Promise<void> => {
    if (isAgent(this.caller) && !(await this.isGiven())) throw await this.request(reason);
  };
}
