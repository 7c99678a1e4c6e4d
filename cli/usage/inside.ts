import type { Command } from "commander";
import { commandGroup, ENV } from "./command.ts";

const environmentCommands = (): Promise<typeof import("../commands/environment.ts")> =>
  import("../commands/environment.ts");
const terminal = (): Promise<typeof import("../commands/terminal.ts")> => import("../commands/terminal.ts");
const inside = (): Promise<typeof import("../commands/inside.ts")> => import("../commands/inside.ts");

export function addInsideCommands(program: Command): void {
  const { command, jsonCommand } = commandGroup(program, "Inside an environment:");
  jsonCommand("logs", "show Odoo's log", "logs -f", "logs --level error")
    .argument(...ENV)
    .option("-f, --follow", "keep printing new lines")
    .option("-n, --lines <count>", "how many lines", "100")
    .option("--grep <text>", "only records with this text")
    .option("--level <level>", "only records of this level and above")
    .option("--service <name>", "the log of a service of branchyard.toml")
    .action(async (env, options) => (await environmentCommands()).logs(env, options));
  jsonCommand("mail", "list the mail that Odoo tried to send, or show one", "mail", "mail 1000000001 --save ./out")
    .argument(...ENV)
    .argument("[id]", "the message to show")
    .option("-n, --limit <count>", "how many messages to list")
    .option("--save <folder>", "save the message and its attachments there")
    .action(async (env, id, options) => (await import("../commands/mail.ts")).mail(env, id, options));
  command("shell", "open Odoo's Python shell", "shell", "shell feature/login < script.py")
    .argument(...ENV)
    .action(async (env) => (await terminal()).attach("odoo", env));
  command(
    "psql",
    "open psql on an environment's database",
    "psql",
    "psql -c 'TABLE res_lang'",
    "psql feature/login < report.sql",
  )
    .argument(...ENV)
    .option("-c, --command <sql>", "run this, and exit", (sql: string, earlier: string[] = []) => [...earlier, sql])
    .action(async (env, options) => (await terminal()).psql(env, options));
  command("bash", "open a shell in Odoo's container", "bash", "bash feature/login")
    .argument(...ENV)
    .action(async (env) => (await terminal()).attach("bash", env));
  command("exec", "run a command in Odoo's container", "exec -- ls -l", "exec feature/login -- pip list")
    .usage("[env] -- <command...>")
    .argument("<command...>")
    .allowUnknownOption()
    .passThroughOptions()
    .action(async () => (await terminal()).exec(process.argv.slice(process.argv.indexOf("exec") + 1)));
  command("pdb", "wait for Odoo to reach a breakpoint(), and debug it here", "pdb", "pdb feature/login")
    .argument(...ENV)
    .action(async (env) => (await terminal()).pdb(env));
  jsonCommand("db", "show the address and login for a database client", "db", "db feature/login --json")
    .argument(...ENV)
    .action(async (env, options) => (await inside()).database(env, options));
  jsonCommand("cron", "list the scheduled actions, or run one", "cron", "cron base.autovacuum_job")
    .argument(...ENV)
    .argument("[action]", "the id, XML id or name of the one to run")
    .action(async (env, action, options) => (await inside()).cron([env, action], options));
  jsonCommand("screenshot", "take a picture of a page, and list its console's errors", "screenshot /odoo --as demo")
    .argument(...ENV)
    .argument("[path]", "defaults to the backend's start page")
    .option("--as <user>", 'a login, id or XML id, or "none"; defaults to the administrator')
    .option("--save <folder>", "copy the picture there")
    .action(async (env, path, options) => (await inside()).screenshot([env, path], options));
}
