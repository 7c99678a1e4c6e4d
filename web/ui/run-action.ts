import { runJob } from "../api/jobs.ts";
import type { ArgsOf, ResultOf, ToolName } from "../api/tools.ts";
import { messageOf } from "../support/format.ts";
import { jobPath } from "../support/paths.ts";
import { type Confirmation, confirm } from "./dialog.tsx";
import { toast, toastSuccess } from "./toasts.tsx";

interface ActionMessages<Result> {
  /** If this is set, nothing runs until the user confirms. */
  confirmation?: Confirmation;
  /** Leave this out if the page itself shows the result. */
  success?: string | ((result: Result) => string);
  failure: string;
}

/** Runs a tool as a job and reports the result and any warnings in a toast. Returns undefined unless it succeeded. */
export async function runAction<Name extends ToolName>(
  tool: Name,
  args: ArgsOf<Name>,
  { confirmation, success, failure }: ActionMessages<ResultOf<Name>>,
): Promise<ResultOf<Name> | undefined> {
  if (confirmation && !(await confirm(confirmation))) return undefined;
  let href: string | undefined;
  try {
    const result = await runJob(tool, args, (id) => {
      href = jobPath(id);
    });
    const title = typeof success === "function" ? success(result) : success;
    if (title || result.warnings?.length) toastSuccess(title ?? "Finished with warnings", result.warnings);
    return result;
  } catch (error) {
    toast({ tone: "bad", title: failure, detail: messageOf(error), href });
    return undefined;
  }
}
