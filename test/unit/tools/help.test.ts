import { Command } from "commander";
import { expect, test } from "vitest";
import { addCommands } from "../../../cli/commands.ts";

/** The real commands, which parse their arguments and then do nothing. */
function parser(writeOut: (text: string) => void = () => {}): Command {
  const program = new Command("branchyard").enablePositionalOptions().exitOverride().configureOutput({ writeOut });
  addCommands(program);
  for (const command of program.commands.flatMap((each) => [each, ...each.commands])) command.action(() => {});
  return program;
}

const takingInput = parser()
  .commands.filter((each) => [each.options, each.registeredArguments, each.commands].flat().length > 0)
  .map((each) => each.name())
  .filter((name) => name !== "complete");

test.each(takingInput)("%s --help has examples that it accepts", (name) => {
  let help = "";
  const printing = parser((text) => {
    help += text;
  });
  expect(() => printing.parse([name, "--help"], { from: "user" })).toThrow("(outputHelp)");
  const examples = [...help.matchAll(/^ {2}branchyard ([^<>\n]+)/gm)].map(([, words]) => words.trim().split(" "));
  expect(examples).not.toEqual([]);
  for (const words of examples) expect(parser().parse(words, { from: "user" }).args[0]).toBe(name);
});
