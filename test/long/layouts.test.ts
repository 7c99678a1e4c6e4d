// One environment of an untidy project, taken through the pulls that such a project has.
import { renameSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { partnerModule } from "../support/modules.ts";
import { page, signIn } from "../support/odoo.ts";
import { manifest, Repo, scratchFolder } from "../support/repo.ts";
import { base, create, yard } from "../support/shared.ts";
import { OFFLINE, wheel } from "../support/wheel.ts";

const env_name = "untidy";
const HOOK = `def add_vectors(env):
    env.cr.execute("CREATE EXTENSION vector; CREATE TABLE embedding (value vector(3))")
`;
const COMPACT_VIEW = `<odoo><record id="form" model="ir.ui.view"><field name="model">res.partner</field>
<field name="inherit_id" ref="base.view_partner_form"/>
<field name="arch" type="xml"><field name="vat" position="after"><field name="from_shop" string="First"/></field></field></record></odoo>`;
const addonWheel = (version: string, fields: string[]) =>
  wheel("odoo_addon_wheeled", version, {
    files: {
      ...partnerModule("odoo/addons/wheeled", fields),
      "odoo/addons/wheeled/data/neutralize.sql": "UPDATE res_partner SET wheeled_key = 'neutralized' WHERE id = 1",
    },
  });

let repo: Repo;
let env: Awaited<ReturnType<typeof create>>;
const pull = (changes: Parameters<Repo["commit"]>[0]) => {
  repo.commit(changes);
  return yard.quick("pull_and_apply", { env_name });
};
const info = () => yard.quick("get_environment_info", { env_name });
const partnerFields = async () => Object.keys(await (await signIn(env))("res.partner", "fields_get", [[], ["type"]]));

beforeAll(async () => {
  repo = base.fork(env_name);
  repo.write({
    ...partnerModule("archive/mine", ["from_archive"]),
    ...partnerModule("custom/mine", ["from_custom"]),
    ...partnerModule("custom/barcodes", ["from_own_barcodes"]),
    ...partnerModule("vendor/shop-v2", ["from_shop"], '"data": ["view.xml"]'),
    "vendor/shop-v2/view.xml": COMPACT_VIEW,
    "vendor/shop-v2/static/note.txt": "A static file",
    ...partnerModule("vendor/tax", ["from_tax"]),
    "vendor/requirements.txt": `${OFFLINE}absent_lib==1.0\nvendor_lib\nwerkzeug==99.0\n`,
    ...(await wheel("vendor_lib", "1.0", { folder: "vendor/wheels" })),
    ...(await wheel("werkzeug", "99.0", { folder: "vendor/wheels" })),
    "custom/vectors/__manifest__.py": manifest("Vectors", '"pre_init_hook": "add_vectors"'),
    "custom/vectors/__init__.py": HOOK,
    ...(await addonWheel("1.0", ["wheeled_key"])),
    "requirements.txt": `${OFFLINE}odoo-addon-wheeled==1.0\n`,
    "test-requirements.txt": "odoo-test-helper\n",
    "odoo.conf":
      "[options]\naddons_path = /opt/odoo/custom\nx_sendfile = True\nserver_wide_modules = web, queue_job\ndev_mode = all\nunaccent = True\n",
    "branchyard.toml": 'template = "library"\nmodules = ["wheeled", "barcodes"]\n',
  });
  symlinkSync("vendor/shop-v2", join(repo.path, "shop"));
  repo.commit({});
  env = await create({ branch: env_name, repo_url: repo.path, template_name: undefined });
});

test("the right copy of each module is served, and all that is not used is named", async () => {
  expect(env).toMatchObject({ status: "running", template_name: "library", shortcuts_off: [] });
  expect(env.warnings).toEqual([
    expect.stringContaining("`mine` is in custom/mine and in archive/mine"),
    expect.stringMatching(/^Not served, because Odoo loads the image's .*custom\/barcodes/),
    expect.stringMatching(/^vendor\/requirements\.txt: absent_lib==1\.0, werkzeug==99\.0 could not be installed/),
    expect.stringMatching(/^odoo\.conf: .*: x_sendfile, dev_mode\.$/),
    expect.stringMatching(/^odoo\.conf: these server_wide_modules have no code and are left out: queue_job\./),
    expect.stringMatching(/^Not used: test-requirements\.txt\. .* requirements = \["test-requirements\.txt", /),
  ]);
  const fields = await partnerFields();
  expect(fields).toEqual(expect.arrayContaining(["from_custom", "from_shop", "from_tax", "wheeled_key"]));
  expect(fields.filter((name) => ["from_archive", "from_own_barcodes"].includes(name))).toEqual([]);
  expect(await page(env, "/shop/static/note.txt")).toBe("A static file");
  expect(await yard.sh(env_name, "python3 -c 'import vendor_lib; print(vendor_lib.VERSION)'")).toBe("1.0");
  const bundle = /"(\/web\/assets\/[^"]+\.css)"/.exec(await page(env, "/web/login"))?.[1] ?? "";
  expect((await page(env, bundle)).length).toBeGreaterThan(1000);
});

test("an addon from a wheel is neutralized and known, and extensions work", async () => {
  const odoo = await signIn(env);
  expect(await yard.value(env_name, "SELECT wheeled_key FROM res_partner WHERE id = 1")).toBe("neutralized");
  const { modules } = await yard.quick("list_installed_modules", { env_name, name_filter: "wheeled" });
  expect(modules).toMatchObject([{ state: "installed", drift: false }]);
  expect(await yard.value(env_name, "SELECT count(*)::int FROM embedding")).toBe(0);
  await odoo("res.partner", "create", [{ name: "Hélène" }]);
  expect(await odoo("res.partner", "search_count", [[["name", "ilike", "helene"]]])).toBe(1);
});

test("a change to a copy that is not served does nothing, and notes are not repeated", async () => {
  const result = await pull({
    ...partnerModule("custom/barcodes", ["from_own_barcodes", "more"]),
    ...partnerModule("archive/mine", ["more"]),
  });
  expect(result).toMatchObject({ action: "none", warnings: [expect.stringContaining("the image's copy")] });
  expect((await info()).notes).toHaveLength(6);
});

test("a field that no diff shows is found after the start, and gets its column", async () => {
  const result = await pull({
    "wheels/odoo_addon_wheeled-1.0-py3-none-any.whl": null,
    ...(await addonWheel("1.1", ["wheeled_key", "wheeled_later"])),
    "requirements.txt": ["1.0", "1.1"],
  });
  expect(result).toMatchObject({ action: "upgrade", upgrade: ["wheeled"], snapshot: expect.any(String) });
  expect(result.files).toContainEqual(expect.objectContaining({ reason: "`res.partner.wheeled_later` has no column" }));
  expect(await (await signIn(env))("res.partner", "read", [[1], ["wheeled_later"]])).toHaveLength(1);
});

test("after a new addons folder, servers are still forked, and a failed upgrade is listed as itself", async () => {
  await pull(partnerModule("later/newcomer", ["from_newcomer"]));
  expect(await partnerFields()).toContain("from_newcomer");
  expect(await yard.sh(env_name, "cat /proc/[0-9]*/cmdline | tr '\\0' '\\n' | grep -c '/serv[e].py' || true")).toBe(
    "0",
  );

  repo.commit({
    "vendor/shop-v2/partner.py": ["    from_shop", "    broken = fields.Char(default=1 / 0)\n    from_shop"],
  });
  expect(await yard.fails("pull_and_apply", { env_name })).toMatch(/shop\/partner\.py:\d+: ZeroDivisionError/);
  const { tracebacks } = await yard.quick("list_tracebacks", { env_name });
  expect(tracebacks[0].message).toContain("ZeroDivisionError");
  repo.git("reset", "--hard", "HEAD~");
});

test("a linked module's view is read from its file, even with no space after its arch tag", async () => {
  expect(await pull({ "vendor/shop-v2/view.xml": ["First", "Second"] })).toMatchObject({ action: "refresh" });
  const { views } = await (await signIn(env))("res.partner", "get_views", [[[false, "form"]]]);
  expect(views.form.arch).toContain('name="from_shop" string="Second"');
});

test("a refreshed view is in the database, where a backup finds it", async () => {
  expect(await pull({ "library/views/templates.xml": ["Welcome, reader", "Hello again"] })).toMatchObject({
    action: "refresh",
  });
  expect(await yard.value(env_name, "SELECT arch_db::text FROM ir_ui_view WHERE key = 'library.welcome'")).toContain(
    "Hello again",
  );
});

test("a missing column makes a restart degraded, and a pull with no change repairs it", async () => {
  await yard.sh(env_name, "psql -c 'ALTER TABLE library_book DROP isbn'");
  expect(await yard.quick("restart_environment", { env_name })).toMatchObject({
    status: "degraded",
    failure: "Stored fields have no column: library.book.isbn. pull_and_apply repairs that.",
  });
  expect(await yard.quick("pull_and_apply", { env_name })).toMatchObject({ upgrade: ["library"] });
  expect(await info()).toMatchObject({ status: "running", failure: null });
  expect(await (await signIn(env))("library.book", "search_read", [[], ["isbn"]])).toBeInstanceOf(Array);
});

test("a pull fails if a module would stop loading, and a restart that loses one says so", async () => {
  await pull({ "custom/mine/__manifest__.py": manifest("Mine", '"depends": ["tax"]') });
  await expect(pull({ "vendor/tax": null })).rejects.toThrow(
    /no longer loads mine\. Installed modules are not loaded, as tax has no code/,
  );
  expect((await info()).status).toBe("running");
  expect(await partnerFields()).toContain("from_custom");

  await yard.sh(env_name, "sed -i '1s/^/\\xef\\xbb\\xbf/' custom/mine/__manifest__.py", "root");
  expect(await yard.fails("restart_environment", { env_name })).toContain("no longer loads mine");
  expect(await info()).toMatchObject({ status: "degraded", failure: expect.stringContaining("mine has no code that") });
  await yard.quick("discard_changes", { env_name });
  await yard.quick("restart_environment", { env_name });
  await pull(partnerModule("vendor/tax", ["from_tax"]));
  expect((await info()).status).toBe("running");
  expect(await partnerFields()).toContain("from_custom");
});

test("the administrator gets in where a policy asks for a code by mail", async () => {
  await (await signIn(env))("ir.config_parameter", "set_param", ["auth_totp.policy", "employee_required"]);
  await yard.quick("reset_admin_password", { env_name, new_password: "admin" });
  expect(await (await signIn(env))("ir.config_parameter", "get_param", ["auth_totp.policy"])).toBe(false);
});

test("a repository that is one module is served under its own name, and its manifest chooses the version", async () => {
  const single = new Repo(join(scratchFolder(), "partner-extras"));
  renameSync(Repo.create(partnerModule("", ["first"])).path, single.path);
  const made = await create({
    branch: "main",
    env_name: "single",
    repo_url: single.path,
    auto_install_modules: "partner_extras",
  });
  single.commit(partnerModule("", ["first", "second"]));
  expect(await yard.quick("pull_and_apply", { env_name: "single" })).toMatchObject({ upgrade: ["partner_extras"] });
  expect(await (await signIn(made))("res.partner", "read", [[1], ["first", "second"]])).toHaveLength(1);

  single.commit({ "__manifest__.py": ["19.0.", "29.0."] });
  const args = { branch: "main", env_name: "single-29", default_templates: "library" };
  for (const source of [{ repo_url: single.path }, { local_path: single.path }]) {
    expect(await yard.fails("create_environment", { ...args, ...source })).toMatch(
      /^ImageError: The image odoo:29\.0 .*__manifest__\.py is for Odoo 29\.0.*\nWarning: The template "library" is not used/s,
    );
  }
});
