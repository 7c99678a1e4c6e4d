// One project of each kind, with what it must serve checked in the running Odoo.
import { chmodSync, mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { partnerModule } from "../support/modules.ts";
import { page, signIn } from "../support/odoo.ts";
import { type Changes, Repo, scratchFolder } from "../support/repo.ts";
import { base, branchOff, create, yard } from "../support/shared.ts";
import { OFFLINE, wheel } from "../support/wheel.ts";

type Env = Awaited<ReturnType<typeof create>>;

/** The fields of res.partner that these tests' modules add. */
async function addedFields(env: Env) {
  const fields = await (await signIn(env))("res.partner", "fields_get", [[], ["type"]]);
  return Object.keys(fields)
    .filter((name) => name.startsWith("from_"))
    .sort();
}
const versionOf = (env: Env, library: string) =>
  yard.sh(env.env_name, `python3 -c 'import ${library}; print(${library}.VERSION)' 2>/dev/null || echo missing`);
const requirement = async (file: string, library: string): Promise<Changes> => ({
  [file]: `${OFFLINE}${library}==2.0\n`,
  ...(await wheel(library, "2.0", { folder: join(file, "..", "wheels") })),
});

test("camptocamp: the Dockerfile's order and requirements hold, and a submodule with update = none stays empty", async () => {
  const repo = base.fork("camptocamp", {
    ...partnerModule("odoo/local-src/fix", ["from_local"]),
    ...(await requirement("odoo/requirements.txt", "project_lib")),
    "odoo/Dockerfile":
      'FROM camptocamp/odoo-project:19.0-5.0\r\nENV ADDONS_PATH="/odoo/local-src,/odoo/external-src/web"\r\n',
  });
  const web = Repo.create({ ...partnerModule("fix", ["from_external"]), ...partnerModule("tool", ["from_tool"]) });
  repo.link("odoo/external-src/web", web);
  repo.link("odoo/external-src/private", web, join(scratchFolder(), "gone.git"), ["update", "none"]);

  const env = await create({ branch: "camptocamp", repo_url: repo.path, auto_install_modules: "fix,tool" });
  expect(await addedFields(env)).toEqual(["from_local", "from_tool"]);
  expect(await versionOf(env, "project_lib")).toBe("2.0");
  expect(env.warnings).toContainEqual(expect.stringMatching(/odoo\/local-src\/fix.*odoo\/external-src\/web\/fix/));
  expect(env.warnings).toContainEqual(expect.stringContaining("odoo/external-src/private"));
});

test("OCA: a module with a link under setup/ is served once, and follows a pull", async () => {
  const repo = base.fork("oca", { ...partnerModule("partner_ref", ["from_oca"]), "oca_dependencies.txt": "web\n" });
  const links = join(repo.path, "setup/partner_ref/odoo/addons");
  mkdirSync(links, { recursive: true });
  symlinkSync("../../../../partner_ref", join(links, "partner_ref"));
  repo.commit({});

  const env = await create({ branch: "oca", repo_url: repo.path });
  expect(env.warnings).toEqual([expect.stringMatching(/^Not used: oca_dependencies\.txt/)]);
  repo.commit(partnerModule("partner_ref", ["from_oca", "from_pull"]));
  expect(await yard.quick("pull_and_apply", { env_name: "oca" })).toMatchObject({ upgrade: ["partner_ref"] });
  expect(await addedFields(env)).toEqual(["from_oca", "from_pull"]);
});

test("Compose: the mounts choose the copy, and the line that the note gives turns its settings on", async () => {
  const { repo, env } = await branchOff("compose", {
    ...partnerModule("addons/mine", ["from_old"]),
    ...partnerModule("src/current/mine", ["from_mounted"]),
    "compose.yaml": "services:\n  web:\n    image: odoo:19\n    volumes: [./src/current:/mnt/extra-addons]\n",
    "config/odoo.conf":
      "\uFEFF[options]\r\naddons_path = /mnt/extra-addons\r\nacme_mode = staging\r\nupgrade_path = /x\r\n",
  });
  const acmeMode = () => yard.sh("compose", "grep acme_mode /etc/odoo/odoo.conf || true");
  expect(await addedFields(env)).toEqual(["from_mounted"]);
  expect(await acmeMode()).toBe("");

  repo.commit({ "branchyard.toml": /odoo_conf = "[^"]+"/.exec(env.warnings.join())?.[0] ?? "" });
  const { warnings } = await yard.quick("pull_and_apply", { env_name: "compose" });
  expect(warnings).toContainEqual(expect.stringContaining("upgrade_path"));
  expect(await acmeMode()).toBe("acme_mode = staging");
  expect(await addedFields(env)).toEqual(["from_mounted"]);
});

test("doodba: pip.txt and apt.txt are installed as far as they can be", async () => {
  const { env } = await branchOff("doodba-dependencies", {
    ...partnerModule("odoo/custom/src/private/own", ["from_private"]),
    "odoo/custom/src/addons.yaml": "{}\n",
    ...(await requirement("odoo/custom/dependencies/pip.txt", "doodba_lib")),
    "odoo/custom/dependencies/apt.txt": "tree\nno-such-package-at-all\n",
  });
  expect(await addedFields(env)).toEqual(["from_private"]);
  expect(await versionOf(env, "doodba_lib")).toBe("2.0");
  expect(await yard.sh(env.env_name, "command -v tree")).toBe("/usr/bin/tree");
  expect(env.warnings).toContainEqual(expect.stringContaining("no-such-package-at-all"));
});

test("branchyard.toml chooses the addons folders, the dependency files, the modules and demo data", async () => {
  const demo =
    '<odoo><record id="tag" model="res.partner.category"><field name="name">Demo tag</field></record></odoo>';
  const repo = Repo.create({
    ...partnerModule("mine", ["from_root"]),
    ...partnerModule("deep/er/mine", ["from_listed"], '"demo": ["demo.xml"], "depends": ["web"]'),
    "deep/er/mine/demo.xml": demo,
    ...(await requirement("requirements.txt", "found_lib")),
    ...(await requirement("deploy/python.txt", "named_lib")),
    "deploy/system.txt": "tree\n",
    "branchyard.toml": `addons_path = ["deep/er"]
modules = ["mine"]
demo = true
requirements = ["deploy/python.txt"]
apt_packages = ["deploy/system.txt"]`,
  });
  const env = await create({ branch: "main", env_name: "pinned", repo_url: repo.path, template_name: "none" });
  expect(await addedFields(env)).toEqual(["from_listed"]);
  expect([await versionOf(env, "named_lib"), await versionOf(env, "found_lib")]).toEqual(["2.0", "missing"]);
  expect(await yard.sh("pinned", "command -v tree")).toBe("/usr/bin/tree");
  expect(await (await signIn(env))("res.partner.category", "search_count", [[["name", "=", "Demo tag"]]])).toBe(1);
});

test("a local folder serves a clone that Git ignores, and a module that only its owner may read", async () => {
  const repo = base.fork("ignored", { ".gitignore": "/external/\n", ...partnerModule("closed", ["from_closed"]) });
  const tools = Repo.create({
    ...partnerModule("cloned", ["from_clone"]),
    "cloned/static/note.txt": "From the clone",
  });
  repo.git("clone", tools.path, "external/tools");
  chmodSync(repo.path, 0o755);
  chmodSync(join(repo.path, "closed"), 0o700);

  const env = await create({ branch: "ignored", local_path: repo.path, auto_install_modules: "cloned,closed" });
  expect(await addedFields(env)).toEqual(["from_clone", "from_closed"]);
  expect(await page(env, "/cloned/static/note.txt")).toBe("From the clone");
});
