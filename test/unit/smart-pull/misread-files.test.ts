import { describe, expect, test } from "vitest";
import { classify } from "../../../server/smart-pull/classify.ts";
import { summarize } from "../../../server/smart-pull/plan.ts";
import type { ProjectContext } from "../../../server/smart-pull/project/project.ts";
import { type Files, memoryTree } from "../../support/memory-tree.ts";

const MANIFEST = "shop/__manifest__.py";
const CSV = "shop/ir.model.access.csv";
const LISTED = '{"data": ["ir.model.access.csv"]}\n';
const ROWS = "id,name,perm_read\none,One,1\ntwo,Two,1\n";
const SHOP: Files = { [MANIFEST]: LISTED, [CSV]: ROWS, "shop/__init__.py": "" };
const OTHER: Files = { "other/__manifest__.py": "{}" };

const plan = async (before: Files, changes: Files, context: ProjectContext = { series: "19.0" }) =>
  summarize(await classify(memoryTree(before), memoryTree({ ...before, ...changes }), context));
const used = (installed: boolean, more: object = {}): ProjectContext => ({
  use: { isInstalled: () => installed, shared: false, creating: false, ...more },
});
const refusal = (path: string, cause: string) => ({
  code: "InvalidFileError",
  message: expect.stringMatching(new RegExp(`^${path}:\\d+: .*${cause}.*\\. [A-Z].*\\.$`)),
});

describe("a manifest", () => {
  test.each<[string, string | Buffer]>([
    ["byte-order mark", `\uFEFF${LISTED}`],
    ["byte-order mark", `\uFEFF# -*- coding: utf-8 -*-\r\n${LISTED}`],
    ["UTF-16", Buffer.from(`\uFEFF${LISTED}`, "utf16le")],
    ["UTF-16", Buffer.from(LISTED, "utf16le").swap16()],
    ["not UTF-8", Buffer.from('# coding: latin-1\n{"name": "Café"}', "latin1")],
    ["empty", "# To do\n"],
    ["one dictionary", '"""Shop"""\n{}'],
    ["plain value", '{"name": "a" + "b"}'],
    ["f-string", '{"name": f"Shop"}'],
    ["`;`", "{};"],
    ["white space", "{}\n  "],
    ["zero", '{"sequence": 010}'],
    ["escape `.U`", '{"description": "See C:\\Users"}'],
    ["ASCII", '{"name": b"Café"}'],
    ["`depends` is not a list", '{"depends": "base"}'],
    ["`data` is not a list", '{"data": ("a.xml")}'],
    ["not in `depends`", '{"depends": ["base"], "auto_install": ["web"]}'],
    ['version "17.0.1.0.0"', '{"version": "17.0.1.0.0"}'],
    ['version "1.0-beta"', '{"version": "1.0-beta"}'],
  ])("is refused for %s, in an old module and in a new one", async (cause, text) => {
    for (const before of [SHOP, OTHER])
      await expect(plan(before, { [MANIFEST]: text })).rejects.toMatchObject(refusal(MANIFEST, cause));
  });

  test.each([
    ["19.0", '# It\'s 010; "\r\n{"name": "Café; 010", "a": r"C:\\Users", "b": "\\\\U \\d", "c": set(), "d": 1.05}\r\n'],
    ["19.0", '{"version": "19.0.1"}'],
    ["17.0", '{"version": "1.2.3"}'],
    ["16.0", '{"version": "13.0.1.0.0-beta"}'],
    ["19.0", '{"version": "13.0.1.0.0", "installable": False}'],
  ])("that Odoo %s reads is taken: %j", async (series, text) => {
    expect((await plan(OTHER, { [MANIFEST]: text }, { series })).warnings).toEqual([]);
  });

  const broken = { [MANIFEST]: `\uFEFF${LISTED}` };

  test.each([{ creating: true }, { shared: true }])(
    "only warns if its module is not installed, with %j",
    async (use) => {
      for (const before of [SHOP, OTHER]) {
        const warnings = [expect.stringContaining("byte-order mark")];
        expect(await plan(before, broken, used(false, use))).toMatchObject({ action: "none", warnings });
        await expect(plan(before, broken, used(true, use))).rejects.toThrow("byte-order mark");
      }
    },
  );

  test("that would break the pages of Odoo 17 stops a change of extra addons, and is named at a create", async () => {
    const on17 = (use: object) => plan(OTHER, broken, { ...used(false, use), series: "17.0" });
    await expect(on17({ shared: true })).rejects.toThrow("byte-order mark");
    expect((await on17({ creating: true })).warnings).toEqual([expect.stringContaining("static files")]);
  });

  test("that was broken before stops only a change to its installed module", async () => {
    const [before, edit] = [{ ...SHOP, ...broken }, { "shop/__init__.py": "# New" }];
    expect(await plan(before, OTHER, used(true))).toMatchObject({ install: ["other"] });
    await expect(plan(before, edit, used(false))).resolves.toBeDefined();
    await expect(plan(before, edit, used(true))).rejects.toThrow("byte-order mark");
  });
});

describe("a CSV file", () => {
  const unlisted = { ...SHOP, [MANIFEST]: "{}" };

  test.each<[string, string | Buffer]>([
    ["separated by `;`", ROWS.replaceAll(",", ";")],
    ["separated by `;`", '"id";"name"\r\n"one";"One, two"\r\n'],
    ["separated by `;`", `id;name\n${"one;One\n".repeat(400_000)}`],
    ["separated by a tab", ROWS.replaceAll(",", "\t")],
    ["`sep=,` line", `sep=,\n${ROWS}`],
    ["`sep=;` line", `sep=;\n${ROWS.replaceAll(",", ";")}`],
    ["byte-order mark", `\uFEFF${ROWS}`],
    ["UTF-16", Buffer.from(`\uFEFF${ROWS}`, "utf16le")],
    ["empty line", `\n${ROWS}`],
    ["above the header", `Access rights\n\n${ROWS}`],
    ['"ID" is not spelled', ROWS.replace("id", "ID")],
    ['"id " is not spelled', ROWS.replace("id", "id ")],
    ["one quoted value", '"id,name"\n"one,One"\n'],
    ["is empty", ""],
    ["is empty", "\r\n"],
    ["row has `;`", `${ROWS}three;Three;1\n`],
    ["never closed", ROWS.replace("One", '"One')],
    ["never closed", ROWS.replace("One", '"One').replace("Two", '"Two"')],
  ])("is refused for %s, when it is edited, new, newly listed or in a new module (%#)", async (cause, text) => {
    const files = { ...SHOP, [CSV]: text };
    for (const before of [SHOP, { [MANIFEST]: "{}" }, { ...unlisted, [CSV]: text }, OTHER])
      await expect(plan(before, files)).rejects.toMatchObject(refusal(CSV, cause));
  });

  test("without ids is refused where an upgrade would skip it, and warned of where an install loads it", async () => {
    const files = { ...SHOP, [CSV]: "name,perm_read\nOne,1\n" };
    for (const before of [SHOP, unlisted])
      await expect(plan(before, files)).rejects.toMatchObject(refusal(CSV, "no `id` column"));
    const warnings = [expect.stringContaining("only on install")];
    expect(await plan(OTHER, files)).toMatchObject({ action: "install", warnings });
    expect(await plan(files, { [CSV]: "name,perm_read\nTwo,1\n" })).toMatchObject({ warnings });
  });

  test.each(['name,id\r\n"One; two\r\n""three""",one\r\n\r\n', 'id,name\none,5" disk;\ttwo', "id,name\none,"])(
    "that Odoo reads is taken: %j",
    async (text) => expect(await plan(SHOP, { [CSV]: text })).toMatchObject({ action: "upgrade", warnings: [] }),
  );

  test("stops nothing in an extra addon that is not installed", async () => {
    const files = { ...SHOP, [CSV]: "id;name\n" };
    for (const before of [SHOP, OTHER]) {
      await expect(plan(before, files, used(false, { shared: true }))).resolves.toBeDefined();
      await expect(plan(before, files, used(true, { shared: true }))).rejects.toThrow("`;`");
    }
  });
});
