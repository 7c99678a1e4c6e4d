import type * as z from "zod";
import type { Caller, Role } from "../core/access/caller.ts";
import type { Screenshot } from "../core/environments/exec/screenshots.ts";
import type { RequireApproval } from "../core/environments/state/network-policy.ts";
import type { Job } from "../core/jobs/job.ts";
import type { Services } from "./services.ts";

export const CATEGORIES = [
  "environments",
  "deployments",
  "tests",
  "logs",
  "files",
  "shell",
  "sql",
  "orm",
  "users",
  "snapshots",
  "backups",
  "templates",
  "repositories",
  "automation",
  "monitoring",
  "jobs",
  "access",
] as const;
export type Category = (typeof CATEGORIES)[number];
export type Effect = "read" | "write" | "destructive";

export interface ToolContext {
  services: Services;
  job: Job;
  caller: Caller;
  /** The caller may not write here. */
  readOnly: boolean;
  /** For a call that only turns out to lift a guard once it runs. */
  requireApproval: RequireApproval;
}

type Arguments<Params extends z.ZodRawShape> = z.output<z.ZodObject<Params>>;
export type JsonType = "string" | "integer" | "boolean" | "array" | "object";

/** What decides who may call something. */
export interface Permission<Args = Record<string, unknown>> {
  name: string;
  category: Category;
  effect: Effect;
  params: object;
  /** Its name in the audit log, for a route that uses a tool's permission. */
  label?: string;
  /** The least role that may call it. */
  role?: Role;
  /** A read-only key may call it too. It must then write nothing, as `readOnly` in its context says. */
  canReadOnly?: boolean;
  /** A key that is limited to some environments may call it. The others are filtered out of its result. */
  filtersEnvironments?: boolean;
  /** It takes away what keeps an environment safe, so an agent needs a person's approval. */
  needsApproval?: boolean;
  /** It concerns the caller's own access. A key limited to some environments may call it, as may a read-only person. */
  personal?: boolean;
  /** It hands out a way to sign in, with which an agent could pass for a person. MCP cannot call it. */
  grantsAccess?: boolean;
  /** It names an environment, but changes what all of them share. */
  affectsTeam?: boolean;
  /** The call reaches into the service's machine, other than by `local_path`, `ini_path` or a local `repo_url`. */
  usesHost?(args: Args): boolean;
}

/** One operation. `call`, MCP, REST, OpenAPI and the reference page are all derived from this. */
export interface Tool<Params extends z.ZodRawShape = z.ZodRawShape, Result extends object = object>
  extends Permission<Arguments<Params>> {
  summary: string;
  /** In positional order. New ones go last. */
  params: Params;
  /** Names of parameters that are still accepted, each with the present one. */
  formerNames?: Record<string, string>;
  /** The keys that every result has. */
  returns?: { [Key in keyof NoInfer<Result>]?: JsonType };
  /** It writes, but can neither overwrite nor remove data. MCP marks every other writing tool as destructive. */
  keepsData?: boolean;
  /** It makes a database, which is heavy, so only so many run at once. */
  createsDatabase?: boolean;
  /** The result is shown once, and never stored with a job. */
  secretResult?: boolean;
  /** Makes the call a recorded job, which waits for others with the same subject. */
  subject?(args: Arguments<Params>): string | undefined;
  run(args: Arguments<Params>, context: ToolContext): Promise<Result>;
  /** For a result that is `truncated`, the first or last line says what to do, as a sentence in square brackets. */
  text(result: Result, args: Arguments<Params>): string;
  /** For a result that is worth having and still means failure, such as a red test run. */
  failed?(result: Result): boolean;
  /** MCP shows these to the agent as pictures. */
  screenshots?(result: Result): Screenshot[];
}

export function defineTool<Params extends z.ZodRawShape, Result extends object>(tool: Tool<Params, Result>): Tool {
  return tool as unknown as Tool;
}
