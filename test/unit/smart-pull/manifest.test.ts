import { expect, test } from "vitest";
import { type Manifest, readManifest } from "../../../server/smart-pull/project/manifest.ts";
import { memoryTree } from "../../support/memory-tree.ts";

function read(source: string): Promise<Manifest> {
  const manifestPath = "shop/__manifest__.py";
  return readManifest(memoryTree({ [manifestPath]: source }), {
    name: "shop",
    path: "shop",
    realPath: "shop",
    manifestPath,
  });
}

test("reads a manifest as Python would", async () => {
  const manifest = await read(`# {"version": "0"}
{
    u'version': ("1." '2'),  # not "installable": False
    "description": """'depends': ["no"]""",
    "depends": ("base",),
    "data": ["./views/a.xml"],
    "sequence": -1,
}`);
  expect(manifest).toMatchObject({ version: "1.2", installable: true, depends: ["base"], data: ["views/a.xml"] });
});

test("an empty dictionary has Odoo's defaults", async () => {
  expect(await read("{}")).toMatchObject({ version: undefined, installable: true, depends: [] });
});

test.each(["", "[]", "{}\n{}", '{"version": open("v").read()}'])("rejects %j with its line", async (source) => {
  await expect(read(source)).rejects.toThrow(/^shop\/__manifest__\.py:\d: /);
});
