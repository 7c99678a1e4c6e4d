import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { readCallArguments } from "../../../cli/call-arguments.ts";
import { callShapes } from "../../../cli/call-shapes.ts";
import { withCommands } from "../../../cli/tool-hints.ts";
import { callShapeOf, parseArguments } from "../../../server/tools/arguments.ts";
import { requireTool } from "../../../server/tools/catalogue/index.ts";
import { commandParser } from "../../support/command-parser.ts";
import { builtHints, sources, writtenHints } from "../../support/hints.ts";

const NAMES = ["feature/x", "--force", "-x", "it's $(id) `id` *"];

/** The values that the command or the tool gets, if a shell and the real parsers accept the line. */
function valuesOf(line: string): unknown[] {
  const printed = execFileSync("bash", ["-uec", `branchyard() { printf '%s\\0' "$@"; }; ${line}`], { stdio: "pipe" });
  const words = String(printed).split("\0").slice(0, -1);
  if (words[0] === "call") {
    const tool = requireTool(words[1]);
    if (words[2] === "--help") return [];
    return Object.values(parseArguments(tool, readCallArguments(callShapeOf(tool), words.slice(2)))).flat();
  }
  if (words.includes("--help")) return [];
  const program = commandParser().parse(words, { from: "user" });
  return program.commands.find((command) => command.name() === words[0])?.processedArgs.flat() ?? [];
}

test("the search finds the hints", () => {
  expect(writtenHints("x").length).toBeGreaterThan(40);
  // That file's hints are made from the catalogue, and have a test below.
  const uses = sources
    .filter(({ path }) => path !== "cli/tool-hints.ts")
    .flatMap(({ text }) => text.match(/(?<!function )commandLine\(/g) ?? []);
  expect(builtHints("x")).toHaveLength(uses.length);
});

test.each([
  "branchyard call install_odoo_modules",
  "branchyard info <env>",
  "branchyard up --wach",
  "branchyard pull --force",
])("%s would be noticed", (line) => {
  expect(() => valuesOf(line)).toThrow();
});

test("no hint ends in a placeholder", () => {
  expect(sources.filter(({ text }) => /[Rr]un:? \S*\$\{.*\} <\w+>/.test(text)).map(({ path }) => path)).toEqual([]);
});

test("every hint that is written out runs as typed", () => {
  for (const { path, line } of writtenHints(NAMES[3])) {
    expect(line, path).not.toContain("${");
    expect(() => valuesOf(line), `${path}: ${line}`).not.toThrow();
  }
});

test.each(NAMES)("every hint with a value in it runs as typed, for the name %s", (name) => {
  for (const { path, given, line } of builtHints(name))
    expect(valuesOf(line).map(String), `${path}: ${line}`).toEqual(expect.arrayContaining(given));
});

test("every tool that a message may name gets a command that runs as typed", () => {
  for (const { name } of callShapes()) {
    const [, line = ""] =
      /\nFor \w+, \w+ `(.*)`\.$/.exec(withCommands(`Call ${name} first.`, { env_name: NAMES[3] })) ?? [];
    expect(line, name).toMatch(/^branchyard /);
    expect(() => valuesOf(line), line).not.toThrow();
  }
});

test.each([
  ["Call pull_and_apply first.", "For pull_and_apply, run `branchyard pull feature/x`."],
  ["list_backups shows them.", "For list_backups, run `branchyard call list_backups`."],
  ["Use install_odoo_modules.", "For install_odoo_modules, run `branchyard install feature/x sale,crm`."],
  ["Use switch_branch.", "For switch_branch, see `branchyard call switch_branch --help`."],
  ["update_environment changes that.", "For update_environment, see `branchyard call update_environment --help`."],
  ["create_backup needs a destination.", undefined],
  ["Run `branchyard call cancel_job 1`.", undefined],
  ["NameError: no_such_tool\n  in get_job\nself.get_mail()", undefined],
])("%j is followed by %j", (message, added) => {
  const context = { tool: "create_backup", env_name: "feature/x", modules: ["sale", "crm"] };
  expect(withCommands(message, context)).toBe(added ? `${message}\n${added}` : message);
});
