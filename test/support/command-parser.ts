import { Command } from "commander";
import { addCommands } from "../../cli/commands.ts";

/** The real commands, which parse their arguments and then do nothing. */
export function commandParser(writeOut: (text: string) => void = () => {}): Command {
  const output = { writeOut, writeErr: () => {} };
  const program = new Command("branchyard").enablePositionalOptions().exitOverride().configureOutput(output);
  addCommands(program);
  for (const command of program.commands.flatMap((each) => [each, ...each.commands])) command.action(() => {});
  return program;
}
