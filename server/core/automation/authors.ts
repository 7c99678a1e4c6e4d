import { AuthenticationError } from "../../support/errors.ts";
import type { Caller, Identity } from "../access/caller.ts";
import type { Job } from "../jobs/job.ts";

export type Author = Pick<Identity, "id" | "name">;

export interface ToolResult {
  result: object;
  failed: boolean;
}

/** Calls a tool as a route does, with every check. */
export type CallTool = (caller: Caller, tool: string, args: object, job?: Job) => Promise<ToolResult>;

export interface AuthorDeps {
  /** A key, a person, an agent or the owner, as they are now. Throws when the key may no longer be used. */
  identityOf(id: string): Identity | undefined;
  callTool: CallTool;
}

export const authorOf = ({ id, name }: Identity): Author => ({ id, name });

/** Calls tools for whoever wrote a rule or connected a repository, with the rights that they have now. */
export class RunAsAuthor {
  constructor(private readonly deps: AuthorDeps) {}

  async call(author: Author, tool: string, args: object, job?: Job): Promise<ToolResult> {
    return this.deps.callTool({ ...this.identify(author), channel: "rule", address: "" }, tool, args, job);
  }

  private identify({ id, name }: Author): Identity {
    let cause: unknown;
    try {
      const identity = this.deps.identityOf(id);
      if (identity) return identity;
    } catch (error) {
      cause = error;
    }
    throw new AuthenticationError(
      `The key "${name}", which set this up, can no longer be used. Save it again with another key.`,
      { cause },
    );
  }
}
