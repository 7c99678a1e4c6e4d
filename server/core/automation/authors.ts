import { BranchyardError } from "../../support/errors.ts";
import type { Caller, Identity } from "../access/caller.ts";
import type { Job } from "../jobs/job.ts";

export type Author = Pick<Identity, "id" | "name">;

export interface ToolAnswer {
  result: object;
  failed: boolean;
}

interface Needs {
  identity(id: string): Identity | undefined;
  call(caller: Caller, tool: string, args: object, job?: Job): Promise<ToolAnswer>;
}

export const authorOf = ({ id, name }: Identity): Author => ({ id, name });

/** Calls tools for whoever wrote a rule or connected a repository, with the rights that they have now. */
export class Authors {
  constructor(private readonly needs: Needs) {}

  async call(author: Author, tool: string, args: object, job?: Job): Promise<ToolAnswer> {
    return this.needs.call({ ...this.identify(author), door: "rule", address: "" }, tool, args, job);
  }

  private identify({ id, name }: Author): Identity {
    let cause: unknown;
    try {
      const identity = this.needs.identity(id);
      if (identity) return identity;
    } catch (error) {
      cause = error;
    }
    throw new BranchyardError(
      "AuthenticationError",
      `The key "${name}", which set this up, can no longer be used. Save it again with another key.`,
      { cause },
    );
  }
}
