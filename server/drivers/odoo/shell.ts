import { ETC } from "./paths.ts";

export const ODOO_SHELL = ["python3", `${ETC}/run_odoo.py`, "shell", "--no-http", "--max-cron-threads=0"];

/** The command that runs Python in a new Odoo process. It commits only if the code succeeds. */
export function pythonInShell(code: string, commit: boolean): { command: string[]; stdin: string } {
  const source = `bytes.fromhex("${Buffer.from(code.replace(/^\uFEFF/, "")).toString("hex")}").decode()`;
  return {
    command: [...ODOO_SHELL, "--log-level=error"],
    stdin: `__import__("run_python").run(globals(), ${source}, ${commit ? "True" : "False"})`,
  };
}
