import type { z } from "zod";
import type { Job } from "../core/jobs/job.ts";
import type { Team } from "../core/team.ts";

export type Category =
  | "environments"
  | "deployments"
  | "snapshots"
  | "inside"
  | "templates"
  | "repositories"
  | "backups"
  | "monitoring"
  | "jobs";
export type Effect = "read" | "write" | "destructive";

export type Context = Team & { job: Job };
type Arguments<Params extends z.ZodRawShape> = z.output<z.ZodObject<Params>>;

/** One operation. `call`, REST, OpenAPI and the reference page are all derived from this. */
export interface Tool<Params extends z.ZodRawShape = z.ZodRawShape, Result extends object = object> {
  name: string;
  summary: string;
  category: Category;
  effect: Effect;
  /** In positional order. New ones go last. */
  params: Params;
  /** Makes the call a recorded job, which waits for others with the same subject. */
  subject?(args: Arguments<Params>): string | undefined;
  run(args: Arguments<Params>, context: Context): Promise<Result>;
  text(result: Result, args: Arguments<Params>): string;
  /** For a result that is worth having and still means failure, such as a red test run. */
  failed?(result: Result): boolean;
}

export function defineTool<Params extends z.ZodRawShape, Result extends object>(tool: Tool<Params, Result>): Tool {
  return tool as unknown as Tool;
}
