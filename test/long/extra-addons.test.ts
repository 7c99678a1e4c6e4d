import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { expect, test } from "vitest";
import { page } from "../support/odoo.ts";
import { manifest, Repo, scratchFolder } from "../support/repo.ts";
import { create, yard } from "../support/shared.ts";
import { OFFLINE, wheel } from "../support/wheel.ts";

const oca = Repo.create({
  "requirements.txt": `${OFFLINE}gateway_client\n`,
  ...(await wheel("gateway_client", "1.0")),
  "gateway/__manifest__.py": manifest("Gateway", '"data": ["data/live.sql"]'),
  "gateway/__init__.py": `import gateway_client
from odoo import fields, models
class Partner(models.Model):
    _inherit = "res.partner"
    gateway_ref = fields.Char()
`,
  "gateway/data/live.sql":
    "INSERT INTO ir_config_parameter (key, value) VALUES ('gateway', 'live') ON CONFLICT DO NOTHING;",
  "gateway/data/neutralize.sql": "UPDATE ir_config_parameter SET value = 'test' WHERE key = 'gateway';",
});
const first = oca.head;
const project = Repo.create({ "README.md": "A project" });
const mode = (env: string) => yard.value(env, "SELECT value FROM ir_config_parameter WHERE key = 'gateway'");

test("an odt-env file adds repositories, and a template passes them on, pinned and read-only", async () => {
  const files = new Repo(scratchFolder());
  files.write({
    "base.ini": `[odoo]\nbranch = main\n[addons.oca]\nrepo = ${oca.path}\nbranch = \${odoo:branch}\n`,
    "dev.ini": "[include]\nfiles =\n  base.ini\n  ?local.ini\n",
  });
  const { extra_addons } = await yard.call("import_extra_repos", { ini_path: join(files.path, "dev.ini") });
  expect(extra_addons).toBe("oca:main");
  await yard.call("init_template", { template_name: "with-extras", modules: "gateway", extra_addons });

  oca.commit({
    "gateway/__init__.py": ["    gateway_ref", "    gateway_id = fields.Integer()\n    gateway_ref"],
    "other/__manifest__.py": manifest("Other"),
    "other/__init__.py": "",
  });
  const env = await create({
    branch: "main",
    env_name: "extras",
    template_name: "with-extras",
    repo_url: project.path,
  });
  expect(env.extra_addons).toEqual([{ name: "oca", branch: "main", commit: first }]);
  expect(await mode("extras")).toBe("test");
  expect(await yard.sh("extras", "touch /mnt/extra-repos/oca/x", "root")).toContain("Read-only file system");
  expect(await yard.fails("delete_extra_repo", { name: "oca" })).toContain("in use by extras, template with-extras");
});

test("a pull and a fetch leave the pin, and moving it goes through the classifier", async () => {
  expect((await yard.call("update_extra_repo", { name: "oca" })).pins[0]).toMatchObject({
    commit: first,
    latest: oca.head,
  });
  expect(await yard.call("pull_and_apply", { env_name: "extras" })).toMatchObject({ action: "none" });
  const moved = await yard.call("update_environment", { env_name: "extras", extra_addons: "oca:main" });
  expect(moved).toMatchObject({ install: [], upgrade: ["gateway"], extra_addons: [{ commit: oca.head }] });
  expect(await yard.value("extras", "SELECT count(gateway_id) FROM res_partner")).toBe(0);
});

test("a module with no code is warned about, and neutralized when branchyard.toml brings its code", async () => {
  const env = await create({
    branch: "main",
    env_name: "no-code",
    template_name: "with-extras",
    repo_url: project.path,
    extra_addons: "oca:none",
    network: "open",
  });
  expect(env.warnings).toEqual([expect.stringMatching(/no code: gateway\. They could not be neutralized/)]);
  expect(await mode("no-code")).toBe("live");

  project.commit({
    "branchyard.toml": `[[extra_addons]]\nname = "oca"\nbranch = "main"\ncommit = "${first.slice(0, 10)}"\n`,
  });
  expect(await yard.call("pull_and_apply", { env_name: "no-code" })).toMatchObject({
    action: "restart",
    reason: expect.stringContaining("extra addons"),
  });
  expect(await mode("no-code")).toBe("test");
});

test("Odoo serves a doodba project's merge, its Git LFS file, and addons from an archive and a folder", async () => {
  const addon = (path: string, text: string) => ({
    [`${path}/__manifest__.py`]: manifest("Made up"),
    [`${path}/__init__.py`]: `from odoo import http
class Page(http.Controller):
    @http.route("/" + __name__.split(".")[-1], auth="none")
    def index(self):
        return "${text}"
`,
  });
  const web = Repo.create(addon("widget", "released"));
  const proposal = web.fork("proposal", { "widget/__init__.py": ["released", "merged"] });
  web.commit({ "widget/static/later.txt": "later" });
  const doodba = Repo.create({}).trackWithLfs("*.png");
  doodba.commit({
    "odoo/custom/src/addons.yaml": "web: ['*']",
    "odoo/custom/src/repos.yaml": `web: { remotes: { oca: ${web.path}, me: ${proposal.path} }, merges: [oca main, me proposal] }`,
    ...addon("odoo/custom/src/private/shop", "shop"),
    "odoo/custom/src/private/shop/static/logo.png": "a large file",
  });
  const download = new Repo(scratchFolder());
  const archive = join(download.path, "download.tar.gz");
  const pack = (text: string, major = 19) => {
    download.write({
      "odoo-19.0/odoo/release.py": `version_info = (${major}, 0, 0, FINAL, 0, "e")`,
      ...addon("odoo-19.0/odoo/addons/ledger", text),
    });
    execFileSync("tar", ["-czf", archive, "-C", download.path, "odoo-19.0"]);
  };
  pack("January");
  await yard.call("add_extra_repo", { name: "paid", repo_url: archive });
  const folder = new Repo(scratchFolder());
  folder.write(addon("payroll", "unpacked"));
  await yard.call("add_extra_repo", { name: "unpacked", repo_url: folder.path });

  const env_name = "doodba";
  const env = await create({
    branch: "main",
    env_name,
    template_name: "with-extras",
    repo_url: doodba.path,
    extra_addons: "paid,unpacked",
    auto_install_modules: "widget,shop,ledger,payroll",
  });
  const served = (...paths: string[]) => Promise.all(paths.map((path) => page(env, path)));
  expect(await served("/widget", "/widget/static/later.txt", "/shop/static/logo.png", "/ledger")).toEqual([
    "merged",
    "later",
    "a large file",
    "January",
  ]);
  expect(await served("/payroll")).toEqual(["unpacked"]);

  expect(String(env.warnings)).not.toContain("are for Odoo");
  pack("February", 18);
  expect((await yard.call("update_environment", { env_name, extra_addons: "paid" })).warnings).toContainEqual(
    expect.stringContaining('"paid" are for Odoo 18.0, but this is Odoo 19.0'),
  );
  // A shared repository's new module is offered, and not installed.
  proposal.commit({ "widget/__init__.py": ["merged", "revised"], ...addon("unwanted", "unwanted") });
  expect(await yard.call("pull_and_apply", { env_name })).toMatchObject({ action: "restart", commit: doodba.head });
  expect(await served("/widget", "/ledger")).toEqual(["revised", "February"]);
  await yard.call("rollback_deployment", { env_name });
  expect(await served("/widget")).toEqual(["merged"]);
});

test("a template that nothing uses is deleted whole", async () => {
  const { database } = (await yard.call("list_templates")).templates.find(
    ({ template_name }) => template_name === "with-extras",
  );
  for (const env_name of ["extras", "no-code", "doodba"]) await yard.call("delete_environment", { env_name });
  await yard.call("delete_template", { template_name: "with-extras" });
  expect(await yard.inventory()).not.toContain(database);
  for (const name of ["oca", "paid", "unpacked"]) await yard.call("delete_extra_repo", { name });
  expect(await yard.call("list_extra_repos")).toEqual({ repos: [] });
});
