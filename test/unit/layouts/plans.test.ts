// What the layout and the running Odoo's version change about a plan.
import { expect, test } from "vitest";
import { classify } from "../../../server/smart-pull/classify.ts";
import { type Files, memoryTree } from "../../support/memory-tree.ts";
import { partnerModule } from "../../support/modules.ts";
import { outcomeOf } from "../smart-pull/scenario.ts";

const plan = async (before: Files, changes: Files, context = {}) =>
  outcomeOf(await classify(memoryTree(before), memoryTree({ ...before, ...changes }), context));

test("a module at the root is planned under the repository's name", async () => {
  const before = {
    ...partnerModule("", ["a"]),
    "static/a.js": "1",
    "README.md": "1",
    ...partnerModule("deps/other", ["c"]),
  };
  const after = (changes: Files) => plan(before, changes, { origin: "https://example.com/my-shop.git" });
  expect(await after(partnerModule("", ["a", "b"]))).toBe("upgrade my_shop");
  expect(await after(partnerModule("deps/other", ["c", "d"]))).toBe("upgrade other");
  expect(await after({ "static/a.js": "2" })).toBe("refresh");
  expect(await after({ "README.md": "2" })).toBe("none");
  expect(await plan({ "README.md": "1" }, partnerModule("", ["a"]), { origin: "/shop" })).toBe("install shop");
});

test("only the copy that is served counts, and a new order is a change of code", async () => {
  const conf = (path: string) => ({ "odoo.conf": `[options]\naddons_path = ${path}` });
  const before = {
    ...partnerModule("archive/mine", ["old"]),
    ...partnerModule("custom/mine", ["a"]),
    ...conf("/x/custom"),
  };
  expect(await plan(before, partnerModule("archive/mine", ["old", "b"]))).toBe("none");
  expect(await plan(before, partnerModule("custom/mine", ["a", "b"]))).toBe("upgrade mine");
  expect(await plan(before, conf("/x/archive"))).toMatch(/^upgrade mine/);
});

test("a module that addons.yaml starts to list is installed", async () => {
  const src = "odoo/custom/src";
  const before = {
    ...partnerModule(`${src}/web/a`, ["a"]),
    ...partnerModule(`${src}/web/b`, ["b"]),
    [`${src}/addons.yaml`]: "web: [a]",
  };
  expect(await plan(before, { [`${src}/addons.yaml`]: "web: [a, b]" })).toBe("install b");
});

test("a submodule's new module is installed only if it comes alone and is not the OCA's", async () => {
  const before = { ".gitmodules": '[submodule "web"]\n\tpath = oca/web\n', ...partnerModule("oca/web/old", ["o"]) };
  const [a, b] = [partnerModule("oca/web/a", ["a"]), partnerModule("oca/web/b", ["b"])];
  const ofOca = partnerModule("oca/web/a", ["a"], '"author": "Acme, Odoo Community Association (OCA)"');
  expect(await plan(before, a)).toBe("install a");
  expect(await plan(before, ofOca)).toBe("none");
  expect(await plan(before, { ...a, ...b, ...partnerModule("own", ["c"]) })).toBe("install own");
  expect(await plan(before, { ...ofOca, a: { symlink: "oca/web/a" } })).toBe("install a");
});

test("a module that addons_path leaves out is not called deleted", async () => {
  const before = { ...partnerModule("a/one", ["a"]), ...partnerModule("b/two", ["b"]) };
  const findings = await classify(
    memoryTree(before),
    memoryTree({ ...before, "branchyard.toml": 'addons_path = ["a"]' }),
  );
  expect(findings.flatMap(({ warnings = [] }) => warnings)).toEqual([
    expect.stringContaining("`two` is no longer served"),
  ]);
});

test.each(["vendor/requirements.txt", "vendor/tax/requirements.txt"])("%s restarts", async (path) => {
  expect(await plan(partnerModule("vendor/tax", ["a"]), { [path]: "lib" })).toBe("restart");
});

test.each([
  ["15.0", "restart"],
  ["16.0", "restart"],
  ["17.0", "refresh"],
])("on Odoo %s a new asset needs a %s, and a changed one a refresh", async (series, action) => {
  const before = { ...partnerModule("shop", ["a"]), "shop/static/src/a.js": "1" };
  expect(await plan(before, { "shop/static/src/b.js": "1" }, { series })).toBe(action);
  expect(await plan(before, { "shop/static/src/a.js": "2" }, { series })).toBe("refresh");
});

test.each([
  ["15.0", "upgrade shop"],
  ["16.0", "restart"],
])("on Odoo %s a translation of code needs: %s, whatever the manifest says", async (series, outcome) => {
  const po = (text: string) => ({
    "shop/i18n/fr.po": `#. module: shop\n#: code:addons/shop/partner.py:0\nmsgid "Hi"\nmsgstr "${text}"\n`,
  });
  const before = { ...partnerModule("shop", ["a"]), "shop/__manifest__.py": '{"version": "1.1"}', ...po("Salut") };
  expect(await plan(before, po("Bonjour"), { series })).toBe(outcome);
});
