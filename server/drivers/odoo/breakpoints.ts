import { ETC } from "./paths.ts";

/** The command that shows the pdb prompt of any Odoo process in its container. */
export const PDB_CONSOLE = ["env", `--chdir=${ETC}`, "python3", "-m", "debugger.console"];

// debugger/breakpoints.py logs these.
const WAITING = / branchyard\.debugger: Stopped at breakpoint\(\)/;
const SKIPPED = / branchyard\.debugger: (Skipped breakpoint\(\).*\S)/g;

/** Whether this line of a test run's log says that Odoo waits for a pdb console. */
export function waitsForConsole(line: string): boolean {
  return WAITING.test(line);
}

/** One message for each `breakpoint()` that had nowhere to stop, which says how to attach. */
export function skippedBreakpoints(output: string): string[] {
  return [...new Set([...output.matchAll(SKIPPED)].map(([, message = ""]) => message))];
}
