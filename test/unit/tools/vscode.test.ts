import { existsSync } from "node:fs";
import { join } from "node:path";
import { parse } from "jsonc-parser";
import { expect, test } from "vitest";
import { setUpVsCode } from "../../../cli/editor/vscode.ts";
import { Repo, scratchFolder } from "../../support/repo.ts";

const LAUNCH = ".vscode/launch.json";
const SETTINGS = ".vscode/settings.json";
const OWN = '{\n\t// Mine\n\t"configurations": [\n\t\t{ "name": "Other" },\n\t],\n}\n';

function setUp(files, envName = "main", port = 5000) {
  const folder = files instanceof Repo ? files : new Repo(scratchFolder());
  if (folder !== files) folder.write(files);
  const setup = { envName, port, sources: [], pythonPaths: [`/sources/${port}`], sourcesFolder: "/sources" };
  return { folder, done: setUpVsCode(folder.path, setup) };
}

test.each([
  ["comments and trailing commas", OWN],
  ["a BOM and CRLF", `\uFEFF${OWN.replaceAll("\n", "\r\n")}`],
  ["UTF-16", Buffer.from(`\uFEFF${OWN}`, "utf16le")],
])("a launch.json with %s keeps what it holds", async (_, content) => {
  const { folder, done } = setUp({ [LAUNCH]: content });
  await done;
  expect(folder.read(LAUNCH)).toContain("\t// Mine");
  expect(/[^\r]\n/.test(folder.read(LAUNCH))).toBe(!content.includes("\r"));
  expect(parse(folder.read(LAUNCH)).configurations.map(({ name }) => name)).toEqual(["Other", "Branchyard: main"]);
});

test("a later run replaces its own port and paths, and leaves the user's changes", async () => {
  const { folder, done } = setUp({
    [SETTINGS]: '{"python.analysis.extraPaths": ["lib"]}',
    [LAUNCH]: "// Nothing yet\n",
  });
  await done;
  folder.write({ [LAUNCH]: ['"justMyCode": false', '"justMyCode": true'] });
  await setUp(folder, "main", 6000).done;
  await setUp(folder, "next", 7000).done;
  expect(parse(folder.read(SETTINGS))).toEqual({ "python.analysis.extraPaths": ["lib", "/sources/7000"] });
  expect(parse(folder.read(LAUNCH)).configurations).toMatchObject([
    { justMyCode: true, connect: { port: 6000 } },
    { name: "Branchyard: next", connect: { port: 7000 } },
  ]);
});

test.each([
  ['{\n"configurations": [\n', /launch\.json:\d: this is not a JSON object/],
  ["[]", /not a JSON object/],
  ['{"configurations": {}}', /"configurations" is not a list/],
])("with the launch.json %j, nothing is written", async (content, message) => {
  const { folder, done } = setUp({ [LAUNCH]: content });
  await expect(done).rejects.toThrow(message);
  expect([folder.read(LAUNCH), existsSync(join(folder.path, SETTINGS))]).toEqual([content, false]);
});
