import { callTool } from "./http.ts";
import { reloadWhere } from "./queries.ts";
import type { ArgsOf, ResultOf, ToolName } from "./tools.ts";

/**
 * Calls a tool that changes something and answers at once. It ends when the lists on show have caught up, so the
 * next view finds what was just made, even for a key that gets no event about it.
 */
export async function mutate<Name extends ToolName>(tool: Name, args: ArgsOf<Name>): Promise<ResultOf<Name>> {
  const result = await callTool(tool, args);
  // These two ask Git remotes, which is slow and which no change here affects.
  await reloadWhere((read) => read.startsWith("list_") && read !== "list_commits_behind" && read !== "list_branches");
  return result;
}
