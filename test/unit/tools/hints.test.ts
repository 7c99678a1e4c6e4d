import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { readCallArguments } from "../../../cli/call-arguments.ts";
import { commandLine, shellWord } from "../../../server/support/command-line.ts";
import { callShapeOf, parseArguments } from "../../../server/tools/arguments.ts";
import { requireTool } from "../../../server/tools/catalogue/index.ts";
import { commandParser } from "../../support/command-parser.ts";
import { productSources } from "../../support/product-sources.ts";

const NAMES = ["feature/x", "--force", "-x", "it's $(id) `id` *"];
/** In backticks, after "run:", or as text to copy in the dashboard. */
const WRITTEN_OUT =
  /(?:`|run: |text="|<code>)((?:[A-Z_]+=\S+ )?branchyard [a-z-](?:<\w+>|[^`"<\n])*?)(?=\\?`|"|<\/|$)/gm;
const BUILT = /commandLine\(\s*"([^"]+)",\s*\[([^\]]*)\](?:,\s*(?:"([^"]*)"|`([^`]*)`))?,?\s*\)/g;
/** What stands for a value that is not an environment's name. */
const SAMPLES: [RegExp, string][] = [
  [/\bmode\b/, "sealed"],
  [/modules/, "sale"],
  [/^(host|example)$/, "example.com:443"],
  [/url/, "https://git.example.com/a.git"],
];

const sample = (expression: string, name: string) =>
  /^"(.*)"$/.exec(expression)?.[1] ?? SAMPLES.find(([pattern]) => pattern.test(expression))?.[1] ?? name;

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

const sources = productSources().map(({ path, text }) => ({ path, text: text.replace(/^\s*(\/\/|\/?\*|#).*/gm, "") }));
const writtenOut = sources.flatMap(({ path, text }) =>
  [...text.matchAll(WRITTEN_OUT)].map(([, hint]) => ({ path, hint })),
);
const built = sources.flatMap(({ path, text }) =>
  [...text.matchAll(BUILT)].map(([, command, values, plain, template]) => ({
    path,
    command,
    values,
    flags: plain ?? template,
  })),
);

test("the search finds the hints", () => {
  expect(writtenOut.length).toBeGreaterThan(40);
  const uses = sources.flatMap(({ text }) => text.match(/(?<!function )commandLine\(/g) ?? []);
  expect(built).toHaveLength(uses.length);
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
  for (const { path, hint } of writtenOut) {
    const line = hint.replace(/\$\{shellWord\(\w+\)\}/g, shellWord(NAMES[3]));
    expect(line, path).not.toContain("${");
    expect(() => valuesOf(line), `${path}: ${hint}`).not.toThrow();
  }
});

test.each(NAMES)("every hint with a value in it runs as typed, for the name %s", (name) => {
  for (const { path, command, values, flags = "" } of built) {
    const given = values.split(",").flatMap((each) => (each.trim() ? sample(each.trim(), name) : []));
    const filled = flags.replace(/\$\{(.*)\}/, (_, expression) => sample(expression, name));
    // The firewall appends the host.
    const host = command === "call allow_host" && given.length === 1 ? " example.com:443" : "";
    const line = commandLine(command, given, filled) + host;
    expect(valuesOf(line).map(String), `${path}: ${line}`).toEqual(expect.arrayContaining(given));
  }
});
