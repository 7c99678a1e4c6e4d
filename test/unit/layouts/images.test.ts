import { expect, test } from "vitest";
import { readDependencies } from "../../../server/core/host/images/dependencies.ts";
import { explainFailedBuild } from "../../../server/core/host/images/dependency-failures.ts";
import { resolveAddonsPath } from "../../../server/core/instances/addons-path.ts";
import { readProject } from "../../../server/smart-pull/project/project.ts";
import { type Files, memoryTree } from "../../support/memory-tree.ts";
import { partnerModule } from "../../support/modules.ts";

async function mounted(pathPrefix: string, root: string, files: Files) {
  const tree = memoryTree(files);
  return { pathPrefix, root, tree, ...(await readProject(tree, { origin: "/single" })) };
}

test("a repository's copy loses to the image's only where Odoo looks there first", async () => {
  const image = {
    builtIn: ["/odoo/odoo/addons"],
    modules: { barcodes: { folder: "/odoo/odoo/addons" }, sale: { folder: "/odoo/addons" } },
  };
  const main = await mounted("", "/main", {
    ...partnerModule("a/barcodes", []),
    ...partnerModule("b/sale", []),
    ...partnerModule("b/constructor", []),
  });
  const extras = [
    await mounted("oca:", "/oca", partnerModule("sale", [])),
    await mounted("one:", "/one", partnerModule("", [])),
  ];
  const { modules, addonsPath, links, notes } = resolveAddonsPath([main, ...extras], image);
  expect([...modules.keys()]).toEqual(["constructor", "sale", "single"]);
  expect([addonsPath, links]).toEqual([["/etc/odoo/addons", "/main/b"], { single: "/one" }]);
  expect(notes).toEqual([
    expect.stringContaining("first: a/barcodes."),
    expect.stringContaining("b/sale in place of oca:sale"),
  ]);
});

test.each([
  [
    "requirements.txt",
    "Collecting python_ldap\n  error: subprocess-exited-with-error\n",
    /^requirements\.txt:2 .* pip stopped at python_ldap/,
  ],
  ["requirements.txt", "ERROR: No matching distribution found for python\n", /^requirements\.txt:3 /],
  ["debugger", "ERROR: No matching distribution found for debugpy\n", /^The debugger needs debugpy/],
])("a failure of %s names what failed (%#)", async (file, output, message) => {
  const dependencies = await readDependencies([
    await mounted("", "/", { "requirements.txt": "a\nPython-LDAP==3\npython" }),
  ]);
  expect(explainFailedBuild(dependencies, `log\n${JSON.stringify({ file, output })}\n`).message).toMatch(message);
});
