import { expect, test } from "vitest";
import { Repo } from "../../support/repo.ts";
import { gitCaches } from "../../support/sources.ts";

const vendor = Repo.create({ "a.txt": "vendor" });

test("a submodule with update = none is left empty, at any depth, where another that cannot be read fails", async () => {
  const { fetch } = gitCaches();
  const [repo, middle] = [Repo.create({}), Repo.create({ "b.txt": "middle" })];
  middle.link("secret", vendor, "/nowhere/secret.git", ["update", "none"]);
  repo.link("libs/middle", middle);
  const first = await fetch(repo.path);
  expect(first.files["libs/middle/b.txt"]).toBe("middle");
  expect(first.warnings).toEqual([
    "Submodule libs/middle/secret was left empty: .gitmodules marks it `update = none`.",
  ]);
  expect((await fetch(repo.path, first)).warnings).toEqual([]);

  repo.link("needed", vendor, "/nowhere/needed.git");
  await expect(fetch(repo.path)).rejects.toThrow("Submodule needed: Git cannot read");
});

test("an environment that serves a submodule keeps it when it is marked update = none", async () => {
  const { fetch } = gitCaches();
  const repo = Repo.create({});
  repo.link("vendor", vendor);
  const served = await fetch(repo.path);
  repo.link("vendor", vendor, vendor.path, ["update", "none"]);
  expect((await fetch(repo.path, served)).files).toHaveProperty(["vendor/a.txt"]);
  expect((await fetch(repo.path)).files).not.toHaveProperty(["vendor/a.txt"]);
});

test.each(["/nowhere/odoo/odoo.git", "../OCA/OCB"])("Odoo's source at %s is not fetched", async (url) => {
  const repo = Repo.create({});
  repo.link("odoo/src", vendor, url);
  const { warnings, code } = await gitCaches().fetch(repo.path);
  expect(warnings).toEqual([expect.stringMatching(/^Submodule odoo\/src was left empty.*the image supplies Odoo/)]);
  // No empty folder is left, which a checkout could not hold.
  repo.git("rm", "--cached", "odoo/src");
  expect(code.tree).toBe(repo.git("write-tree"));
});
