import { CHECKOUT } from "../../../drivers/odoo/paths.ts";
import { pythonInShell } from "../../../drivers/odoo/shell.ts";
import type { Instance } from "../../instances/instance.ts";

const TIMED_OUT = 124;

export interface CommandResult {
  exit_code: number;
  output: string;
  truncated: boolean;
}

interface Limits {
  timeoutSeconds: number;
  signal: AbortSignal;
}

export function runCommand(instance: Instance, command: string, user: string, limits: Limits): Promise<CommandResult> {
  return runWithin(instance, ["bash", "-c", command], { user }, limits);
}

/** In a process of its own, so that nothing the code does can take the server down. */
export function runPython(instance: Instance, code: string, commit: boolean, limits: Limits): Promise<CommandResult> {
  const { command, stdin } = pythonInShell(code, commit);
  return runWithin(instance, command, { stdin }, limits);
}

async function runWithin(
  { odoo }: Instance,
  argv: string[],
  options: { user?: string; stdin?: string },
  { timeoutSeconds, signal }: Limits,
): Promise<CommandResult> {
  const started = Date.now();
  const limited = ["timeout", "--kill-after=5", String(timeoutSeconds), ...argv];
  const { exitCode, output, truncated } = await odoo.exec(limited, { ...options, workdir: CHECKOUT, signal });
  const timedOut = exitCode === TIMED_OUT && Date.now() - started >= timeoutSeconds * 1000;
  return {
    exit_code: exitCode,
    output: timedOut ? `${output}\nStopped after ${timeoutSeconds} s. Raise timeout for longer work.` : output,
    truncated,
  };
}
