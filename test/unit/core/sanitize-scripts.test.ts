import { rmSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { findNewScripts } from "../../../server/core/instances/sanitize/script-check.ts";
import { scriptId } from "../../../server/core/instances/sanitize/script-history.ts";
import { readScripts } from "../../../server/core/instances/sanitize/scripts.ts";
import { describeUnusedScripts } from "../../../server/core/instances/sanitize/unused-scripts.ts";
import { readProject } from "../../../server/smart-pull/project/project.ts";
import { type Files, memoryTree } from "../../support/memory-tree.ts";
import { Repo, scratchFolder } from "../../support/repo.ts";

const SQL = "SELECT 1;\nSELECT 2;\n";

function teamFolder(files: Record<string, string> = {}) {
  const root = scratchFolder();
  onTestFinished(() => rmSync(root, { recursive: true }));
  new Repo(root).write(files);
  return join(root, "odoo_sanitize");
}

async function unused(files: Files, { team = teamFolder(), extra = {} } = {}) {
  const mount = async (pathPrefix: string, tree) => ({ pathPrefix, tree, ...(await readProject(tree)) });
  const own = memoryTree({ "addons/shop/__manifest__.py": "{}", ...files });
  return describeUnusedScripts(team, { repositories: [await mount("", own), await mount("oca:", memoryTree(extra))] });
}

test.each([
  [".odoo_sanitize/05.sql.txt", "Rename it"],
  [".odoo_sanitize/05.sql ", "Rename it"],
  [".odoo_sanitize/05", "Rename it"],
  [".odoo_sanitize/05.sh", "Rename it"],
  [".odoo_sanitize/.05.sql", "Rename it"],
  [".oduflow/odoo_sanitize/05.psql", "Rename it"],
  [".odoo_sanitize/carriers/05.sql", "Move each script up into .odoo_sanitize"],
  [".odoo_sanitize.sql", "Move the scripts to .odoo_sanitize/"],
  [".odoo_sanitize", "Move the scripts to .odoo_sanitize/"],
])("the file %s is named", async (path, advice) => {
  const [note, ...more] = await unused({ [path]: SQL });
  expect(note).toContain(`: ${path}. `);
  expect(note).toContain(advice);
  expect(more).toEqual([]);
});

test.each([
  "odoo_sanitize",
  ".odoo-sanitize",
  ".odoo_sanitise",
  ".odoo_santize",
  ".sanitize",
  ".oduflow/.odoo_sanitize",
  "addons/.odoo_sanitize",
  "addons/shop/.odoo_sanitize",
])("the folder %s is named", async (folder) => {
  expect(await unused({ [`${folder}/05.sql`]: SQL })).toEqual([
    expect.stringContaining(`: ${folder}. Move the scripts`),
  ]);
});

test("so are the team's, and the folder of extra addons", async () => {
  const team = teamFolder({
    "odoo_sanitize/a.sql.txt": SQL,
    "odoo_sanitize/more/b.py": "",
    ".odoo_sanitize/c.sql": SQL,
  });
  expect(await unused({}, { team, extra: { ".odoo_sanitize/d.sql": SQL } })).toEqual([
    expect.stringContaining(`${team}/a.sql.txt`),
    expect.stringContaining(`${team}/more/b.py`),
    expect.stringContaining(`/.odoo_sanitize. Move the scripts to ${team}`),
    expect.stringContaining("oca:.odoo_sanitize"),
  ]);
});

test("scripts that run, their documents and data, and a module of a similar name are not", async () => {
  const names = ["a.SQL", "b.py", "README.txt", ".gitkeep", "._a.sql", "data/names.csv", "c.sql.disabled"];
  const files = Object.fromEntries(names.map((name) => [`.Odoo_Sanitize/${name}`, SQL]));
  expect(await unused({ ...files, "addons/odoo_sanitizer/__manifest__.py": "{}" })).toEqual([]);
  expect(await unused({ ".odoo_sanitize": { symlink: "odoo_sanitize" }, "odoo_sanitize/a.sql": SQL })).toEqual([]);
});

test("a script is new if its text is, in the team's folder too, with or without a history", async () => {
  const previous = memoryTree({ ".odoo_sanitize/a.sql": SQL, ".odoo_sanitize/b.sql": "SELECT 3;" });
  const next = memoryTree({
    ".odoo_sanitize/renamed.sql": `\uFEFF${SQL.replaceAll("\n", "\r\n")}`,
    ".odoo_sanitize/b.always.sql": "SELECT 3;",
    ".odoo_sanitize/c.sql": "SELECT 4;",
  });
  const trees = { next, previous: async () => previous };
  const history = (await readScripts(teamFolder(), previous)).map(scriptId);
  const team = teamFolder({ "odoo_sanitize/t.sql": "SELECT 5;" });
  expect(await findNewScripts(history, team, trees)).toEqual({
    toRun: [".odoo_sanitize/b.always.sql"],
    notes: [expect.stringContaining(`data: ${team}/t.sql, .odoo_sanitize/c.sql. `)],
  });
  expect((await findNewScripts(undefined, team, trees)).notes).toEqual([
    expect.stringContaining("data: .odoo_sanitize/c.sql. "),
  ]);
});
