import type { Command } from "commander";
import { commandGroup } from "./command.ts";

export function addToolCommands(program: Command): void {
  const { command, jsonCommand } = commandGroup(program, "Any tool:");
  command(
    "call",
    "run a tool with positional values, --name=value flags or one JSON object",
    'call create_environment feature-login "" production',
    "call run_odoo_tests feature-login --modules=sale,crm --json",
    "call pull_and_apply --help",
  )
    .argument("[tool]")
    .argument("[arguments...]")
    .allowUnknownOption()
    .passThroughOptions()
    .action(async (tool, rest) =>
      (await import("../commands/call.ts")).call(tool === undefined ? [] : [tool, ...rest]),
    );
  jsonCommand("list", "list the tools and their parameters", "list", "list --json").action(async (options) =>
    (await import("../commands/tools.ts")).listTools(options),
  );

  command("mcp", "serve the tools to a coding agent on standard input and output", "mcp", "mcp --all")
    .option("--all", "list administration too")
    .action(async (options) => (await import("../commands/mcp.ts")).mcp(options));
}
