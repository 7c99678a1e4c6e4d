import type { Command } from "commander";
import { addCodeCommands } from "./usage/code.ts";
import { addEnvironmentCommands } from "./usage/environments.ts";
import { addInsideCommands } from "./usage/inside.ts";
import { addMachineCommands } from "./usage/machine.ts";
import { addServerCommands } from "./usage/servers.ts";
import { addToolCommands } from "./usage/tools.ts";

/** Only their usage is loaded here. Each command's code is loaded when it runs, which keeps the others quick to start. */
export function addCommands(program: Command): void {
  addEnvironmentCommands(program);
  addCodeCommands(program);
  addInsideCommands(program);
  addToolCommands(program);
  addServerCommands(program);
  addMachineCommands(program);
}
