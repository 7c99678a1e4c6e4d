import type { UseQueryResult } from "@tanstack/preact-query";
import { activeJobOn } from "./jobs.ts";
import { useTool } from "./queries.ts";
import type { ArgsOf, ResultOf, ToolName } from "./tools.ts";

/** Polls a tool about an environment, but not during a job, which may close the database for a snapshot. */
export function useToolWhileIdle<Name extends ToolName>(
  tool: Name,
  args: ArgsOf<Name> & { env_name: string },
  everyMs: number,
): UseQueryResult<ResultOf<Name>> {
  return useTool(tool, args, { refetchInterval: activeJobOn(args.env_name) ? false : everyMs, keepPrevious: true });
}
