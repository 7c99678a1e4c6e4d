import { readFileSync } from "node:fs";
import { beforeAll, describe, expect, test } from "vitest";
import { loadBackend } from "../../server/drivers/odoo/backend.ts";
import { attach, page, signIn, viaRouter } from "../support/odoo.ts";
import { type Changes, manifest } from "../support/repo.ts";
import { base, branchOff, yard } from "../support/shared.ts";

const BOOK = "library/models/book.py";
const CONTROLLER = "library/controllers/main.py";
const TEMPLATES = "library/views/templates.xml";
const addField = (name: string): Changes => ({
  [BOOK]: ["    pages =", `    ${name} = fields.Integer(default=7)\n    pages =`],
});

function onBranch(env_name: string) {
  const it = {} as Awaited<ReturnType<typeof branchOff>>;
  beforeAll(async () => void Object.assign(it, await branchOff(env_name)));
  return {
    it,
    env_name,
    pull(changes?: Changes, args = {}) {
      if (changes) it.repo.commit(changes);
      return yard.call("pull_and_apply", { env_name, ...args });
    },
    pullFails(changes: Changes) {
      it.repo.commit(changes);
      return yard.fails("pull_and_apply", { env_name });
    },
    ping: () => page(it.env, "/library/ping"),
    pid: () => yard.sh(env_name, "pgrep -nf 'supervisor[.]py odoo'"),
    atlas: async (field: string, context = {}) =>
      (
        await (
          await signIn(it.env)
        )("library.book", "search_read", [[["name", "=", "Atlas"]], [field]], { context })
      )[0][field],
  };
}

describe("the least action", () => {
  const { it, env_name, pull, pullFails, ping, pid, atlas } = onBranch("pull-actions");

  test("is none for documentation, and no deployment without a change", async () => {
    expect(await pull({ "README.md": "New words" })).toMatchObject({
      action: "none",
      commit: it.repo.head,
      deployment: 2,
    });
    expect(await pull()).toMatchObject({ action: "none", deployment: null, files: [] });
  });

  test("is a refresh for a template's body, in the same process", async () => {
    const before = await pid();
    expect(await pull({ [TEMPLATES]: ["Welcome, reader", "Hello again"] })).toMatchObject({ action: "refresh" });
    expect(await page(it.env, "/library/welcome")).toContain("Hello again");
    expect(await pid()).toBe(before);
  });

  test("is a restart for a controller, for which a swap does unless `full` is given", async () => {
    const before = await pid();
    expect(await pull({ [CONTROLLER]: ["pong 1", "swapped"] })).toMatchObject({
      action: "restart",
      applied_by: "swap: only the body of ping() changed",
      snapshot: null,
    });
    expect([await ping(), await pid()]).toEqual(["swapped", before]);
    it.repo.commit({ [CONTROLLER]: ["swapped", "pong 2"] });
    expect(await yard.text("pull", env_name, "--full")).toContain("Applied by full_restart: `full` was given.");
    expect(await ping()).toBe("pong 2");
    expect(await pid()).not.toBe(before);
  });

  test("is an upgrade for a field and a translation, which a dry run only explains", async () => {
    const changes: Changes = { ...addField("year"), "library/i18n/fr.po": ["Numéro du livre", "Cote"] };
    const dry = await pull(changes, { dry_run: true });
    expect(dry.files).toContainEqual({
      path: BOOK,
      module: "library",
      action: "upgrade",
      reason: "field `year` added to `library.book`",
    });
    await expect(atlas("year")).rejects.toThrow("year");

    expect(await pull()).toMatchObject({ action: "upgrade", upgrade: ["library"], files: dry.files });
    expect(await atlas("year")).toBe(7);
    const fields = await (await signIn(it.env))("library.book", "fields_get", [["isbn"]], {
      context: { lang: "fr_FR" },
    });
    expect(fields.isbn.string).toBe("Cote");
  });

  test("is one Odoo start for an install and an upgrade, with a new view that rests on a refreshed one", async () => {
    const arch =
      '<field name="arch" type="xml"><field name="year" position="after"><field name="pages"/></field></field>';
    const outcome = await pull({
      "library/views/book_views.xml": ['<field name="isbn"/>', '<field name="isbn"/><field name="year"/>'],
      "addons/retail/library_shop/models.py": ["    price =", "    stock = fields.Integer(default=3)\n    price ="],
      "more/loans/__init__.py": "",
      "more/loans/__manifest__.py": manifest("Loans", '"depends": ["library"], "data": ["views.xml"]'),
      "more/loans/views.xml": `<odoo><record id="form" model="ir.ui.view"><field name="model">library.book</field>
        <field name="inherit_id" ref="library.book_form"/>${arch}</record></odoo>`,
    });
    expect(outcome).toMatchObject({ action: "install", install: ["loans"], upgrade: ["library_shop"] });
    expect(await atlas("stock")).toBe(3);
    expect((await (await signIn(it.env))("library.book", "get_view", [])).arch).toMatch(/"year".*"pages"/s);
    const { steps, log } = await yard.call("get_deployment", { env_name, number: outcome.deployment });
    expect(steps.map(({ name }) => name)).toContain("Install loans and upgrade library_shop");
    expect(log.match(/Registry loaded/g)).toHaveLength(1);
  });

  test("is an upgrade inside the running server for data alone", async () => {
    const before = await pid();
    expect(await pull({ "library/data/library_data.xml": [">120<", ">121<"] })).toMatchObject({
      action: "upgrade",
      applied_by: expect.stringMatching(/^partial_upgrade/),
      snapshot: null,
    });
    expect([await atlas("pages"), await pid()]).toEqual([121, before]);
    expect(await pullFails({ "library/data/library_data.xml": [">121<", ">-1<"] })).toMatch(
      /CheckViolation.*These changed: library\/data\/library_data\.xml\n.*The data was restored/s,
    );
    expect(await atlas("pages")).toBe(121);
    it.repo.commit({ "library/data/library_data.xml": [">-1<", ">121<"] });
  });

  test("serves the template's compiled bundles until a script changes", async () => {
    const { url } = await yard.quick("connect_as_user", { env_name, user: "admin" });
    const cookie = String((await viaRouter(url)).headers["set-cookie"]).split(";")[0];
    const script = async () =>
      (await loadBackend(it.env.direct_url, cookie)).find((path) => path.endsWith("assets_web.min.js")) ?? "";
    const stored = (await yard.sql(env_name, "SELECT url FROM ir_attachment")).flat();
    expect(stored).toContain(await script());
    expect(await pull({ "library/static/src/badge.js": 'console.info("fresh badge");' })).toMatchObject({
      action: "refresh",
    });
    expect(await page(it.env, await script())).toContain("fresh badge");
  });

  test("finds a branch's new static file by its pattern, and an edit to one of Odoo's own", async () => {
    await yard.sql(
      env_name,
      `INSERT INTO ir_asset (name, bundle, directive, path, sequence, active)
      VALUES ('more', 'web.assets_frontend', 'append', 'library/static/src/more/*.js', 16, true)`,
    );
    const bundle = async () => /[^"]+assets_frontend_lazy\.min\.js/.exec(await page(it.env, "/web/login"))?.[0];
    const versions = [await bundle()];
    for (const name of ["first", "second"]) {
      await pull({ [`library/static/src/more/${name}.js`]: "" });
      versions.push(await bundle());
    }
    await yard.sh(env_name, "touch /usr/lib/python3/dist-packages/odoo/addons/web/static/src/core/registry.js", "root");
    versions.push(await bundle(), await bundle());
    await yard.sql(env_name, "DELETE FROM ir_asset WHERE name = 'more'");
    expect(versions.map((version) => versions.indexOf(version))).toEqual([0, 1, 2, 3, 3]);
  });

  test("leaves a module alone that is not installed, and shows drift", async () => {
    await yard.sql(env_name, "UPDATE ir_module_module SET state = 'uninstalled' WHERE name = 'live'");
    await yard.sql(env_name, "UPDATE ir_module_module SET latest_version = '19.0.0.9' WHERE name = 'loans'");
    const outcome = await pull({ "live/__manifest__.py": ["19.0.1.0.0", "19.0.2.0.0"] });
    expect(outcome).toMatchObject({ action: "none", files: [{ reason: expect.stringContaining("is not installed") }] });
    const { modules } = await yard.call("list_installed_modules", { env_name });
    expect(modules.filter(({ drift }) => drift)).toMatchObject([
      { name: "loans", database_version: "19.0.0.9", code_version: "19.0.1.0.0" },
    ]);
  });

  test("is an upgrade for a view that was edited in the database", async () => {
    const view = await yard.value(env_name, "SELECT id FROM ir_ui_view WHERE key = 'library.welcome'");
    await (await signIn(it.env))("ir.ui.view", "write", [[view], { arch: "<t><h1>Edited</h1></t>" }]);
    const outcome = await pull({ [TEMPLATES]: ["Hello again", "From the file"] });
    expect(outcome).toMatchObject({ action: "upgrade", warnings: [expect.stringContaining("edited in the database")] });
    expect(await page(it.env, "/library/welcome")).toContain("From the file");
  });

  test("follows a force-push and a switch of branch", async () => {
    it.repo.git("checkout", "--orphan", "rewritten");
    it.repo.commit({ [CONTROLLER]: ["pong 2", "pong 3"] });
    it.repo.git("branch", "--force", env_name);
    expect(await pull()).toMatchObject({ action: "restart", files: [{ path: CONTROLLER }] });
    expect(await ping()).toBe("pong 3");

    it.repo.commit({ [CONTROLLER]: ["pong 3", "pong 4"] });
    expect(await yard.call("switch_branch", { env_name, branch: "rewritten" })).toMatchObject({
      action: "restart",
      git_branch: "rewritten",
    });
    expect(await ping()).toBe("pong 4");
  });

  test("reconfigures for odoo.conf, and refuses one that cannot be read", async () => {
    expect(await pullFails({ "odoo.conf": "[options]\nlog_level debug\n" })).toMatch(
      /odoo\.conf:2: .*Nothing was changed/s,
    );
    expect(await pull({ "odoo.conf": "[options]\nlimit_time_cpu = 61\n" })).toMatchObject({ action: "restart" });
    expect(await yard.sh(env_name, "grep time_cpu /etc/odoo/odoo.conf")).toBe("limit_time_cpu = 61");
  });
});

describe("all or nothing", () => {
  const { it, env_name, pull, pullFails, ping, pid, atlas } = onBranch("pull-failures");
  const commitServed = async () => (await yard.call("get_environment_info", { env_name })).commit;

  test("a syntax error is reported with its line before anything is touched", async () => {
    const before = await pid();
    expect(await pullFails({ [CONTROLLER]: ["def ping(self):", "def ping(self)"] })).toMatch(
      /main\.py:7: .*Nothing was changed/s,
    );
    expect([await pid(), await commitServed()]).toEqual([before, base.head]);
    it.repo.commit({ [CONTROLLER]: ["def ping(self)", "def ping(self):"] });
  });

  test("a view that Odoo would reject is reported, and the old one is served", async () => {
    const error = await pullFails({ "library/views/book_views.xml": ['<field name="name"/>', '<field name="nope"/>'] });
    expect(error).toMatch(/book_views\.xml:2: Odoo rejects the view library\.book_form.*"nope"/s);
    expect((await (await signIn(it.env))("library.book", "get_view", [])).arch).not.toContain("nope");
    it.repo.commit({ "library/views/book_views.xml": ['"nope"', '"name"'] });
  });

  test("a restart that does not come up serves the previous commit", async () => {
    const error = await pullFails({ [CONTROLLER]: ["from odoo import http", "from odoo import http, no_such_name"] });
    expect(error).toMatch(/library\/controllers\/main\.py:1: ImportError: cannot import name 'no_such_name'/);
    expect([await ping(), await yard.status(env_name)]).toEqual(["pong 1", "running"]);
    it.repo.commit({ [CONTROLLER]: [", no_such_name", ""] });
  });

  test("a failed upgrade restores code, rows and files, and the fix then applies all of it", async () => {
    const note = await attach(it.env, "note.txt", "A day's work");
    // The first module commits its damage before the second one fails.
    const error = await pullFails({
      ...addField("year"),
      "library/__manifest__.py": ["19.0.1.0.0", "19.0.1.1.0"],
      "library/migrations/19.0.1.1.0/post-wreck.py": `import os
def migrate(cr, version):
    cr.execute("UPDATE library_book SET pages = 0")
    os.system("rm -rf /var/lib/odoo/filestore/*/*")
`,
      "addons/retail/library_shop/views/book_views.xml": [
        "</odoo>",
        '<menuitem id="menu" name="Shop" action="no_such_action"/></odoo>',
      ],
    });
    expect(error).toMatch(/library_shop\/views\/book_views\.xml:\d+: .*no_such_action.*The data was restored/s);
    expect(error.split("\n").length).toBeLessThan(15);
    expect([await atlas("pages"), await page(it.env, note), await page(it.env, "/web/content/live.contract")]).toEqual([
      120,
      "A day's work",
      "Signed contract",
    ]);
    await expect(atlas("year")).rejects.toThrow("year");
    expect(await commitServed()).toBe(base.head);

    it.repo.commit({
      "library/migrations": null,
      "addons/retail/library_shop/views/book_views.xml": ["no_such_action", "library.book_action"],
    });
    const fixed = await pull(undefined, { full: true });
    expect(fixed.upgrade).toEqual(["library", "library_shop"]);
    expect(await atlas("year")).toBe(7);
  });

  test("a required hook vetoes, retry repeats that commit, and rollback returns to the one before", async () => {
    const good = it.repo.head;
    const note = (name: string) => `${name} = "echo ${name} $BRANCHYARD_ACTION >> /tmp/hooks"`;
    const noted = [
      "pre-update-success",
      "pre-update-fail",
      "post-update",
      "post-update-success",
      "post-update-fail",
    ].map(note);
    const hooks = `[hooks]\npre_update_required = ["test -e /tmp/go"]\n${noted.join("\n")}\n`;
    expect(await pullFails({ "branchyard.toml": hooks, [CONTROLLER]: ["pong 1", "pong 2"] })).toMatch(
      /^HookError: .*test -e \/tmp\/go/,
    );
    expect(await yard.sh(env_name, `grep -o 'pong .' ${CONTROLLER}; touch /tmp/go`)).toBe("pong 1");

    const vetoed = it.repo.head;
    it.repo.commit({ [CONTROLLER]: ["pong 2", "pong 3"] });
    expect(await yard.call("retry_deployment", { env_name })).toMatchObject({ commit: vetoed });
    expect(await ping()).toBe("pong 2");
    expect(await yard.sh(env_name, "cat /tmp/hooks")).toBe(
      "pre-update-fail restart\npre-update-success restart\npost-update restart\npost-update-success restart",
    );

    expect(await yard.call("rollback_deployment", { env_name })).toMatchObject({ commit: good, action: "restart" });
    expect(await ping()).toBe("pong 1");
    const { deployments } = await yard.call("list_deployments", { env_name, limit: 3 });
    expect(deployments.map(({ number, trigger, status, based_on }) => [number, trigger, status, based_on])).toEqual([
      [9, "rollback", "succeeded", 6],
      [8, "retry", "succeeded", 7],
      [7, "pull", "failed", null],
    ]);
  });

  test("a snapshot brings back data, files and code, and the restore can be undone", async () => {
    await yard.call("create_snapshot", { env_name, name: "before lunch" });
    const later = await attach(it.env, "later.txt", "After the snapshot");
    await pull();
    const { replaced_as } = await yard.call("restore_snapshot", { env_name });
    expect([await ping(), (await fetch(it.env.direct_url + later)).status]).toEqual(["pong 1", 404]);
    expect(await yard.sh(env_name, "grep -rl 'After the snapshot' /var/lib/odoo/filestore")).toBe("");

    await yard.call("restore_snapshot", { env_name, name: replaced_as });
    expect([await ping(), await page(it.env, later)]).toEqual(["pong 3", "After the snapshot"]);
    await yard.call("delete_snapshot", { env_name, name: "before lunch" });
    expect((await yard.call("list_snapshots", { env_name })).snapshots).toMatchObject([
      { automatic: true, kept: false },
      { automatic: true, kept: true },
      { automatic: true, kept: true },
    ]);
  });
});

describe("edits made inside the checkout", () => {
  const { it, env_name, pull, pullFails, ping } = onBranch("pull-edits");

  test("are applied like commits, and kept across a pull of the same file", async () => {
    await yard.sh(env_name, `sed -i 's/pong 1/edited/' ${CONTROLLER}; echo new > NOTES`, "root");
    expect(await pull()).toMatchObject({ action: "restart", commit: base.head });
    await pull({ [CONTROLLER]: ['"/library/welcome"', '"/library/hello"'] });
    expect([await ping(), await page(it.env, "/library/hello")]).toEqual([
      "edited",
      expect.stringContaining("Welcome, reader"),
    ]);
  });

  test("stop a pull that conflicts with them, which names the file and changes nothing", async () => {
    const error = await pullFails({ [CONTROLLER]: ["pong 1", "theirs"], "README.md": "Also changed" });
    expect(error).toContain(`conflict with the incoming code in: ${CONTROLLER}\n`);
    expect([await ping(), await yard.sh(env_name, "grep -c 'Also changed' README.md")]).toEqual(["edited", "0"]);
  });

  test("export as a patch, and delete saves that first", async () => {
    const { patch } = await yard.call("export_changes", { env_name });
    const deleted = await yard.call("delete_environment", { env_name });
    expect(readFileSync(deleted.patch, "utf8")).toBe(patch);
    it.repo.git("reset", "--hard", "HEAD~1");
    it.repo.git("apply", deleted.patch);
    expect([it.repo.read("NOTES"), it.repo.read(CONTROLLER)]).toEqual(["new\n", expect.stringContaining('"edited"')]);
  });
});
