import { runJob } from "../api/jobs.ts";
import type { ArgsOf, ResultOf, ToolName } from "../api/tools.ts";
import { messageOf } from "../support/format.ts";
import { jobPath } from "../support/paths.ts";
import { confirm, type Question } from "./dialog.tsx";
import { announce, toast } from "./toasts.tsx";

interface Wording<Result> {
  /** Nothing runs unless the user agrees to this. */
  ask?: Question;
  /** Left out where the page itself shows the result. */
  done?: string | ((result: Result) => string);
  failed: string;
}

/** Runs a tool as a job and tells the user how it went, with any warnings. Gives a result only if it worked. */
export async function perform<Name extends ToolName>(
  tool: Name,
  args: ArgsOf<Name>,
  { ask, done, failed }: Wording<ResultOf<Name>>,
): Promise<ResultOf<Name> | undefined> {
  if (ask && !(await confirm(ask))) return undefined;
  let href: string | undefined;
  try {
    const result = await runJob(tool, args, (id) => {
      href = jobPath(id);
    });
    const title = typeof done === "function" ? done(result) : done;
    if (title || result.warnings?.length) announce(title ?? "Finished with warnings", result.warnings);
    return result;
  } catch (error) {
    toast({ tone: "bad", title: failed, detail: messageOf(error), href });
    return undefined;
  }
}
