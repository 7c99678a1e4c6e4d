import { describe, expect, test } from "vitest";
import { readDoodba } from "../../../server/smart-pull/project/doodba.ts";
import { type Files, memoryTree } from "../../support/memory-tree.ts";

const ADDONS = "odoo/custom/src/addons.yaml";
const read = (files: Files) => readDoodba(memoryTree({ [ADDONS]: "", ...files }));
const odooService = (settings: string) => `services:\n  odoo:\n    ${settings}\n`;

const SEVERAL_DOCUMENTS = `
server-tools: ["*date*", auditlog]
web:
---
ONLY: { PGDATABASE: [devel, test] }
./server-tools/: [auditlog, html_text]
---
ONLY: { PGDATABASE: [prod] }
server-auth: [auth_*]
---
ENV: { ODOO_VERSION: 16.0 }
private: [shop]
partner: ["*"]
---
`;

describe("a doodba project's files", () => {
  test("another layout is none", async () => {
    expect(await readDoodba(memoryTree({ "addons.yaml": "web: [a]" }))).toBeUndefined();
  });

  test.each([
    ["UTF-8", SEVERAL_DOCUMENTS],
    ["UTF-16 and CRLF", Buffer.from(`\uFEFF${SEVERAL_DOCUMENTS.replaceAll("\n", "\r\n")}`, "utf16le")],
  ])("addons.yaml in %s is read as in the devel environment", async (_form, content) => {
    const doodba = await read({ [ADDONS]: content });
    expect(doodba?.addons).toEqual([
      { repo: "private", patterns: ["shop"] },
      { repo: "server-tools", patterns: ["*date*", "auditlog", "html_text"] },
      { repo: "web", patterns: [] },
      { repo: "partner", patterns: ["*"] },
      { repo: "odoo/addons", patterns: ["*"] },
    ]);
    expect(doodba?.named.get("partner")).toEqual({ ODOO_VERSION: "16.0" });
    expect(doodba?.named.has("server-auth")).toBe(true);
  });

  test("ONLY sees the variables of devel.yaml", async () => {
    const doodba = await read({
      [ADDONS]: "ONLY: { SHOP: [north] }\nweb: [a]",
      "devel.yaml": odooService(`environment: ["SHOP=\${SHOP:-north}"]`),
    });
    expect(doodba?.addons.map(({ repo }) => repo)).toContain("web");
  });

  test.each<[string | undefined, Files]>([
    ["17.0", { ".copier-answers.yml": "_commit: v8\nodoo_version: 17.0\n" }],
    ["16.0", { "common.yaml": odooService('build: { args: { ODOO_VERSION: "16.0" } }') }],
    ["15.0", { "common.yaml": odooService("build: { args: { ODOO_VERSION: $V } }"), ".env": "V='15.0' # old\n" }],
    ["14.0", { ".env": "ODOO_MAJOR=14\n" }],
    [undefined, {}],
  ])("the series is %s", async (series, files) => {
    expect((await read(files))?.series).toBe(series);
  });

  test.each([
    ["web:\n  - a\n\t- b\n", /addons\.yaml:3: /],
    ["web: [a]\n---\nweb: [b]\nserver-tools: auditlog\n", /addons\.yaml:4: server-tools: expected a list of modules/],
    ["web:\n  - a\n  - *\n", /addons\.yaml:3: /],
    ["- web\n", /addons\.yaml:1: expected repositories/],
  ])("%j is refused with its line", async (text, message) => {
    await expect(read({ [ADDONS]: text })).rejects.toThrow(message);
  });
});
