import type { ProcessRequest } from "../../server/core/environments/exec/terminal.ts";
import { PDB_CONSOLE } from "../../server/drivers/odoo/breakpoints.ts";
import { UsageError } from "../../server/support/errors.ts";
import { Client } from "../client.ts";
import { environmentName, listEnvironments } from "../current-checkout.ts";
import { withProgress } from "../progress.ts";
import { runInEnvironment } from "../terminal-connection.ts";

type Program = ProcessRequest["program"];

/** Piped input runs without a prompt or an echo. */
export async function attach(program: "odoo" | "bash" | "psql", env: string | undefined): Promise<void> {
  const isTerminal = Boolean(process.stdin.isTTY);
  if (program === "bash") process.exitCode = await connect(env, isTerminal ? program : [program], { isTerminal });
  else process.exitCode = (await connect(env, program, { isTerminal, needsOdoo: true })) === 0 ? 0 : 1;
}

export async function psql(env: string | undefined, { command }: { command?: string[] }): Promise<void> {
  if (!command) return attach("psql", env);
  const words = ["psql", "--set=ON_ERROR_STOP=1", ...command.map((sql) => `--command=${sql}`)];
  process.exitCode = await connect(env, words, { isTerminal: false, needsOdoo: true });
}

/** `words` are as they were typed, as only they show where the `--` stood. */
export async function exec(words: string[]): Promise<void> {
  const separator = words.slice(0, 2).indexOf("--");
  const command = words.slice(separator + 1);
  if (command.length === 0) throw new UsageError("Name a command, as in `branchyard exec -- ls`.");
  const isTerminal = Boolean(process.stdin.isTTY && process.stdout.isTTY);
  process.exitCode = await connect(separator === 1 ? words[0] : undefined, command, { isTerminal, needsOdoo: true });
}

export async function pdb(env: string | undefined): Promise<void> {
  process.exitCode = await connect(env, PDB_CONSOLE, { isTerminal: false });
}

/** Without `needsOdoo`, it does not wait for a deployment, which may be what the user wants to look into. */
async function connect(
  env: string | undefined,
  program: Program,
  { isTerminal, needsOdoo = false }: { isTerminal: boolean; needsOdoo?: boolean },
): Promise<number> {
  const client = await Client.connect();
  const env_name = await environmentName(client, env);
  const found = needsOdoo ? undefined : (await listEnvironments(client)).find((each) => each.env_name === env_name);
  if (!found || found.status === "stopped")
    await withProgress((onProgress) => client.call("start_environment", { env_name }, onProgress));
  const { stdin: input, stdout: output } = process;
  if (isTerminal) input.setRawMode(true);
  try {
    return await runInEnvironment(client, env_name, program, { input, output, isTerminal });
  } finally {
    if (isTerminal) input.setRawMode(false);
    input.destroy();
  }
}
