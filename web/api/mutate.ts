import { callTool } from "./http.ts";
import { reloadWhere } from "./queries.ts";
import type { ArgsOf, ResultOf, ToolName } from "./tools.ts";

/**
 * Calls a quick tool that changes something, and then reloads the visible lists. That way the next view shows the
 * change, even for a key that gets no event about it.
 */
export async function mutate<Name extends ToolName>(tool: Name, args: ArgsOf<Name>): Promise<ResultOf<Name>> {
  const result = await callTool(tool, args);
  // The two lists left out query Git remotes, which is slow, and no call here changes them.
  await reloadWhere((read) => read.startsWith("list_") && read !== "list_commits_behind" && read !== "list_branches");
  return result;
}
