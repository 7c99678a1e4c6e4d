import { expect, test } from "vitest";
import { commandParser as parser } from "../../support/command-parser.ts";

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
