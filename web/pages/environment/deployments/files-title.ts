import { someOf } from "../../../../server/support/text.ts";
import type { DeploymentView } from "../../../api/types.ts";

const MAX_NAMED_FILES = 2;

/** Names the files that a deployment of a folder changed. Returns undefined if it changed none. */
export function filesTitle({ changed_files, plan, trigger }: DeploymentView): string | undefined {
  // Earlier releases recorded only the plan. That of a new environment is about the template's code.
  const paths = changed_files ?? (trigger === "create" ? [] : [...new Set(plan?.files.map(({ path }) => path))]);
  return paths.length > 0 ? someOf(paths, MAX_NAMED_FILES) : undefined;
}
