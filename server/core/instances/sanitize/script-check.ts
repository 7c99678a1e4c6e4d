import { hasCode, messageOf } from "../../../support/errors.ts";
import { someOf } from "../../../support/text.ts";
import type { Tree } from "../../../support/tree.ts";
import { scriptId } from "./script-history.ts";
import { readScripts } from "./scripts.ts";

/** The scripts that were added or changed after the data was sanitized. */
interface NewScripts {
  /** The paths of those that are safe to run on test data. */
  toRun: string[];
  /** Names the others. */
  notes: string[];
}

/** `previous` stands in for the history of data that an earlier release sanitized. */
export async function findNewScripts(
  history: string[] | undefined,
  teamFolder: string,
  trees: { next: Tree; previous(): Promise<Tree> },
): Promise<NewScripts> {
  try {
    const scripts = await readScripts(teamFolder, trees.next);
    const ran = history ?? (await readScripts(teamFolder, await trees.previous())).map(scriptId);
    const added = scripts.filter((script) => script.text.trim() && !ran.includes(scriptId(script)));
    const waiting = added.filter(({ always }) => !always).map(({ path }) => path);
    const note =
      `These sanitize scripts are new or changed, and have not run here, as they could overwrite test data: ${someOf(waiting)}. ` +
      "Recreating the environment runs them on a new copy. A script with .always. in its name runs on this one, at the next pull.";
    return {
      toRun: added.filter(({ always }) => always).map(({ path }) => path),
      notes: waiting.length > 0 ? [note] : [],
    };
  } catch (error) {
    // A file that cannot be read must not stop a pull that runs no script.
    if (!["SanitizeError", "LimitError", "InvalidFileError"].some((code) => hasCode(error, code))) throw error;
    return { toRun: [], notes: [messageOf(error)] };
  }
}
