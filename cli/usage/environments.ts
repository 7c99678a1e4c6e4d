import type { Command } from "commander";
import { commaList, commandGroup, ENV } from "./command.ts";

const environmentCommands = (): Promise<typeof import("../commands/environment.ts")> =>
  import("../commands/environment.ts");
const snapshots = (): Promise<typeof import("../commands/snapshots.ts")> => import("../commands/snapshots.ts");

const LIFECYCLE = {
  start: "start a stopped environment",
  restart: "restart an environment",
  rebuild: "give an environment new containers, and keep its data",
  stop: "stop an environment and keep its data",
};

export function addEnvironmentCommands(program: Command): void {
  const { command, jsonCommand } = commandGroup(program, "Environments:");
  jsonCommand(
    "up",
    "give a branch a running Odoo",
    "up",
    "up feature/login --template production",
    "up --from production.zip",
    "up --watch",
  )
    .argument("[branch]", "inside a checkout, the current one")
    .option(
      "-t, --template <name>",
      'defaults to that of branchyard.toml, then to one of this repository, then to "default", then to one that it builds',
    )
    .option("--name <env>", "defaults to the branch")
    .option("--repo <url>", "defaults to the checkout's remote")
    .option("--image <image>", "the Odoo image")
    .option("-i, --install <modules>", "modules to install", commaList)
    .option("--no-sanitize", "leave the copy able to mail real customers")
    .option("--network <mode>", "sealed or open; defaults to the template's")
    .option("--allow-hosts <hosts>", "what a sealed environment may reach, as host[:port],…", commaList)
    .option("--from <backup>", "first import this backup of production as a sealed template")
    .option("--production-branch <branch>", "with --from: the code that production runs, which spares an upgrade")
    .option("--debug", "let an editor attach to Odoo")
    .option("--no-debug", "switch that off again")
    .option("--local", "serve this folder's files, even if the branch is pushed")
    .option("-w, --watch", "serve the working tree, and apply each save")
    .action(async (branch, options) => (await import("../commands/up.ts")).up(branch, options));
  jsonCommand("ls", "list environments", "ls", "ls --json").action(async (options) =>
    (await environmentCommands()).list(options),
  );
  for (const [name, description] of Object.entries({ info: "show an environment", status: "the same as info" }))
    jsonCommand(name, description, name, `${name} feature/login`)
      .argument(...ENV)
      .action(async (env, options) =>
        (await environmentCommands()).runEnvironmentTool("get_environment_info", env, options),
      );
  command("open", "open an environment in the browser, signed in", "open", "open feature/login --as demo")
    .argument(...ENV)
    .option("--as <user>", "a login, id or XML id; defaults to the administrator")
    .action(async (env, options) => (await environmentCommands()).open(env, options));
  for (const [name, description] of Object.entries(LIFECYCLE))
    jsonCommand(name, description, name, `${name} feature/login`)
      .argument(...ENV)
      .action(async (env, options) =>
        (await environmentCommands()).runEnvironmentTool(`${name}_environment`, env, options),
      );
  jsonCommand(
    "snapshot",
    "keep a copy of the data and the code",
    "snapshot",
    "snapshot before-import",
    "snapshot --list",
  )
    .argument(...ENV)
    .argument("[name]", "defaults to the time")
    .option("-l, --list", "list the snapshots")
    .action(async (env, name, options) => (await snapshots()).snapshot([env, name], options));
  jsonCommand(
    "restore",
    "return to a snapshot's data and code, and keep the present ones as another",
    "restore",
    "restore before-import",
  )
    .argument(...ENV)
    .argument("[name]", "defaults to the newest that was made by hand")
    .action(async (env, name, options) => (await snapshots()).restore([env, name], options));
  jsonCommand("rm", "delete an environment and its data", "rm", "rm feature/login --yes")
    .argument(...ENV)
    .option("-y, --yes", "do not ask")
    .action(async (env, options) => (await environmentCommands()).remove(env, options));
}
