import { readdirSync, rmSync, symlinkSync } from "node:fs";
import { delimiter, join } from "node:path";
import { Command } from "commander";
import { expect, onTestFinished, test } from "vitest";
import { addCommands } from "../../../cli/commands.ts";
import { BIN } from "../../support/cli.ts";
import { scratchFolder } from "../../support/repo.ts";
import { inTerminal } from "../../support/terminal.ts";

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

test("Tab in bash completes commands, flags, tools and parameters, and starts no service", async () => {
  const folder = scratchFolder();
  onTestFinished(() => rmSync(folder, { recursive: true }));
  symlinkSync(BIN, join(folder, "branchyard"));
  const bash = inTerminal("bash", ["--norc"], {
    PATH: `${folder}${delimiter}${process.env.PATH}`,
    BRANCHYARD_HOME: join(folder, "home"),
    BRANCHYARD_URL: "",
    HISTFILE: "/dev/null",
  });
  bash.type('eval "$(branchyard completion bash)"; echo ready$((1+1))\r');
  await bash.shows("ready2");
  for (const [typed, completed] of [
    ["doc\t", "doctor"],
    ["service sto\t", "service stop"],
    ["pull --dry\t", "pull --dry-run"],
    ["call run_odoo_te\t--test_t\t", "call run_odoo_tests --test_tags"],
    ["stop unknown\tX", "stop unknownX"],
  ]) {
    // Ctrl+A and `echo` print the line instead of running it.
    bash.type(`branchyard ${typed}\x01echo ran:\r`);
    await bash.shows(`ran:branchyard ${completed}\r\n`);
  }
  expect(readdirSync(folder)).toEqual(["branchyard"]);
});
