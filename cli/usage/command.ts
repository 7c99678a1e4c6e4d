import type { Command } from "commander";

type AddCommand = (name: string, description: string, ...examples: string[]) => Command;

export const WITHOUT_SNAPSHOT = ["--without-snapshot", "take no snapshot before an upgrade"] as const;
export const ENV = ["[env]", "the environment; inside a checkout, that of the current branch"] as const;

/** For an option that takes a list, so that a second use adds to the first. */
export function commaList(value: string, earlier: string | undefined): string {
  return earlier ? `${earlier},${value}` : value;
}

/** Starts a group in the help, and returns the functions that add commands to it. */
export function commandGroup(program: Command, heading: string): { command: AddCommand; jsonCommand: AddCommand } {
  program.commandsGroup(heading);
  const command: AddCommand = (name, description, ...examples) =>
    program
      .command(name)
      .description(description)
      .showHelpAfterError(`\`branchyard ${name} --help\` shows how to call it.`)
      .addHelpText(
        "after",
        examples.length > 0 ? `\nExamples:\n${examples.map((example) => `  branchyard ${example}`).join("\n")}` : "",
      );
  const jsonCommand: AddCommand = (name, description, ...examples) =>
    command(name, description, ...examples).option("--json", "print the result object alone");
  return { command, jsonCommand };
}
