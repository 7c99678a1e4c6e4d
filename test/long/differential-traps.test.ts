import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { page, signIn } from "../support/odoo.ts";
import { FIXTURES } from "../support/repo.ts";
import { applyEdits, BASE_FILES, type Edit } from "../support/smart-pull-cases.ts";
import { MAJOR, Twins } from "../support/twins.ts";

const EXTRAS = join(FIXTURES, "differential", "library_extras");
const PROBE = "library_extras/probe.py";
const BOOK = "library/models/book.py";
const DATA = "library/data/library_data.xml";
const VIEWS = "library/views/book_views.xml";
const twins = new Twins();

const replace = (path: string, old: string, current: string): Edit => ({ path, replace: [old, current] });
const addRecord = (xml: string, path = DATA) => replace(path, "</odoo>", `${xml}\n</odoo>`);
const addField = (line: string) => replace(BOOK, "    pages =", `    ${line}\n    pages =`);
const deploy = (...edits: Edit[]) =>
  twins.deploy(applyEdits(twins.files, edits), expect.getState().currentTestName ?? "");
const value = (sql: string) => twins.yard.value("quick", sql);
const probe = async (query = "") => (await twins.onBoth((side) => page(side, `/library/probe${query}`)))[0];
const asAdmin = (...call: [string, string, unknown[]]) => twins.onBoth(async (side) => (await signIn(side))(...call));
/** The two sides may have other ids. */
const onRecord = (name: string, method: string, ...args: unknown[]) =>
  twins.onBoth(async (side) => {
    const odoo = await signIn(side);
    const query = `SELECT model, res_id FROM ir_model_data WHERE module = 'library' AND name = '${name}'`;
    const [[model, id]] = await twins.yard.sql(side.env_name, query);
    return odoo(model, method, [[id], ...args]);
  });
let count = 0;
/** A change that is loaded into the running server, unless something stands in the way. */
const renameRule = () => replace("library/security/library_rules.xml", "Books with", `Books with ${count++}`);

beforeAll(async () => {
  await twins.create(BASE_FILES);
  const files = readdirSync(EXTRAS).map((name) => ({
    path: `library_extras/${name}`,
    write: readFileSync(join(EXTRAS, name), "utf8"),
  }));
  await deploy(...files);
});
afterAll(() => twins.yard.destroy());

test("a server imports addons in Odoo's order, though those before the project's were imported ahead", async () => {
  await twins.yard.quick("restart_environment", { env_name: "quick" });
  const [ahead, order] = JSON.parse(await probe("?keep=imports"));
  const list = "[name.split('.')[2] for name in __import__('sys').modules if name.startswith('odoo.addons.')]";
  const shell = `echo "print(*dict.fromkeys(${list}))" | python3 /etc/odoo/run_odoo.py shell --no-http 2>/dev/null`;
  // In Odoo 17, this is only another name for a part of `base`.
  const addons = (names: string[]) => names.filter((name) => name !== "decimal_precision");
  expect(addons(order)).toEqual(addons((await twins.yard.sh("quick", shell)).split(" ")));
  expect(ahead).toContain("base_import");
  expect(ahead.filter((name: string) => order.indexOf(name) > order.indexOf("library"))).toEqual([]);
});

describe("a changed function", () => {
  const edit = (word: string) => deploy(replace(PROBE, `"${word} 0"`, `"${word} 1"`));

  test("is swapped in the same process, and the lines below it move", async () => {
    const pid = () => twins.yard.sh("quick", "pgrep -nf 'supervisor[.]py odoo'");
    const [before, line] = [await pid(), JSON.parse(await probe()).at(-2)];
    expect(await deploy(replace(PROBE, 'return "plain 0"', '# A comment.\n    return "plain 1"'))).toBe(
      "swap: only the body of plain() changed",
    );
    expect(JSON.parse(await probe())).toEqual(expect.arrayContaining(["plain 1", line + 1]));
    expect(await pid()).toBe(before);
  });

  test("is swapped, and its result leaves Odoo's caches", async () => {
    expect(await edit("in_ormcache")).toMatch(/^swap/);
    expect(await probe()).toContain("in_ormcache 1");
  });

  test.each([
    ["at_import", /`at_import\(\)` ran while Odoo loaded/],
    ["in_hook", /`in_hook\(\)` ran while Odoo loaded/],
    ["with_default", /more than the bodies/],
  ])("restarts where the old result of %s was taken at the start", async (word, reason) => {
    expect(await edit(word)).toMatch(reason);
    expect(await probe()).toContain(`${word} 1`);
  });

  test.each([
    ["lru_cache", "in_lru_cache", /lru_cached` has changed/],
    ["dict", "in_dict", /MEMO` has changed/],
    ["class", "on_class", /kept of library\.room` has changed/],
    ["slots", "in_slots", /RECENT` has changed/],
    ["controller", "on_controller", /value of a controller` has changed/],
    ["closure", "closure", /`make_closure\(\)` made is still in use/],
  ])("restarts where a %s keeps its old result", async (keep, word, reason) => {
    expect(await probe(`?keep=${keep}`)).toBe(`${word} 0`);
    expect(await edit(word)).toMatch(reason);
  });

  test("restarts where it names a constraint's fields, or first uses super()", async () => {
    expect(await deploy(replace(PROBE, 'return ["id"]', 'return ["name"]'))).toMatch(/_checked_fields\(\)` ran while/);
    expect(JSON.parse(await probe()).at(-1)).toBe(true);
    expect(await deploy(replace(PROBE, '"label 0"', "super()._description"))).toMatch(/use `super\(\)`/);
  });

  test("is checked by the routes alone where it cannot reach the login page", async () => {
    const steps = async () => (await twins.yard.quick("list_deployments", { env_name: "quick" })).deployments[0].steps;
    await deploy(replace(PROBE, "\nMEMO =", "\nUNUSED_CONSTANT = 1\nMEMO ="));
    expect(await steps()).toContainEqual(expect.objectContaining({ name: "Check the routes" }));
    expect(await deploy(replace(PROBE, '"/library/probe"', '"/library/<absent:probe>"'))).toMatch(/^failed.*absent/s);
  });

  test("is undone if it breaks the login page, as is a new override that does", async () => {
    const override = (body: string) =>
      `\n\nclass View(models.Model):\n    _inherit = "ir.ui.view"\n\n    def unused(self):\n        ${body}\n`;
    expect(await deploy(replace(PROBE, "\n\nclass Probe", `${override("pass")}\n\nclass Probe`))).toMatch(
      /^full_restart/,
    );
    const render = "def _render_template(self, *args):\n        return super()._render_template(*args)";
    const unused = "def unused(self):\n        pass";
    expect(await deploy(replace(PROBE, unused, render.replace("(*args)", "(1 / 0)")))).toMatch(
      /^failed.*probe\.py:\d+: ZeroDivision/s,
    );
    await deploy(replace(PROBE, unused, render));
    expect(await deploy(replace(PROBE, "_template(*args)", "_template(1 / 0)"))).toMatch(
      /^failed.*probe\.py:\d+: ZeroDivision/s,
    );
  });
});

describe("a partial upgrade", () => {
  test("lets a later module write over a changed record again", async () => {
    expect(await deploy(replace(DATA, ">120<", ">121<"), replace(DATA, ">Atlas<", ">World<"))).toMatch(
      /^partial_upgrade.*library_extras/,
    );
    expect(await value("SELECT name || pages FROM library_book")).toBe("World300");
  });

  test("makes browsers drop the views that they keep, as does a refresh", async ({ skip }) => {
    const hash = async () =>
      /"registry_hash": "(\w+)"/.exec((await twins.onBoth((side) => page(side, "/web/login")))[0])?.[1];
    const hashes = [await hash()];
    skip(MAJOR < 19, "Earlier versions keep no views in the browser.");
    expect(await deploy(renameRule())).toMatch(/the running server/);
    hashes.push(await hash());
    expect(await deploy(replace(VIEWS, 'limit="40"', 'limit="41"'))).toMatch(/^refresh/);
    expect(new Set([...hashes, await hash()]).size).toBe(3);
  });

  test("makes a new record without the defaults of later modules", async () => {
    const book = '<record id="book_new" model="library.book"><field name="name">New</field></record>';
    expect(await deploy(addRecord(book))).toMatch(/^partial_upgrade.*a new registry/);
    expect(await value("SELECT copies FROM library_book WHERE name = 'New'")).toBe(null);
  });

  test("computes a new stored field, and gives a related field its new label", async () => {
    const stored = addField('title = fields.Char(related="name", store=True, string="Title")');
    expect(await deploy(stored, replace(BOOK, "Book Number", "Book Code"))).toMatch(/^partial_upgrade/);
    expect(await value("SELECT min(title) FROM library_book")).toBe("New");
    const label =
      "SELECT field_description ->> 'en_US' FROM ir_model_fields WHERE model = 'library.loan' AND name = 'isbn'";
    expect(await value(label)).toBe("Book Code");
  });

  test("gives a mixin's new field to a later module's model", async () => {
    const mixin =
      'class Noted(models.AbstractModel):\n    _name = "library.noted"\n    _description = "Noted"\n\n\nclass Room(';
    await deploy(
      replace("library/models/shelf.py", "class Room(", mixin),
      replace(
        "library_extras/models.py",
        '    _description = "Loan"',
        '    _description = "Loan"\n    _inherit = ["library.noted"]',
      ),
    );
    const note = replace("library/models/shelf.py", '"Noted"\n', '"Noted"\n\n    note = fields.Char(default="x")\n');
    expect(await deploy(note)).toMatch(/^partial_upgrade/);
    expect(await value("SELECT note FROM library_loan")).toBe("x");
  });

  test("fails where Odoo's own does, with the file and the line", async () => {
    const arch = '<field name="arch" type="xml"><form><field name="price"/></form></field>';
    const view = `<record id="early" model="ir.ui.view"><field name="model">library.book</field>${arch}</record>`;
    expect(await deploy(addRecord(view), renameRule())).toMatch(
      /^failed.*library_data\.xml:\d+.*"price".*data was restored/s,
    );
    const anchor = replace(VIEWS, '<field name="isbn"/>', "");
    expect(await deploy(anchor, renameRule())).toMatch(/^failed.*library_shop\/views/s);
    const method = replace(BOOK, "def action_lend", "def action_borrow");
    expect(await deploy(method, addField("year = fields.Integer()"))).toMatch(/^failed.*action_lend/s);
  });

  test("makes a deleted record again, and takes a snapshot before it overwrites an edit", async () => {
    await onRecord("book_action", "unlink");
    expect(await deploy(renameRule())).toMatch(/^partial_upgrade/);
    await onRecord("shelf_a", "write", { name: "Mine" });
    expect(await deploy(renameRule())).toMatch(
      /^full_upgrade: the upgrade overwrites library\.shelf_a, which may have been edited/,
    );
    expect(await deploy(renameRule())).toMatch(/^partial_upgrade/);
  });

  test("puts back what a later module no longer overrides", async () => {
    const override = /<record id="library\.book_atlas".*?<\/record>/s.exec(
      String(twins.files["library_extras/data.xml"]),
    );
    expect(await deploy(replace("library_extras/data.xml", String(override), ""), renameRule())).toMatch(
      /^partial_upgrade/,
    );
    expect(await value("SELECT pages FROM library_book WHERE name = 'World'")).toBe(121);
  });

  test("loads a group, a menu that is named after its action, and a record that an expression names", async () => {
    const group = '<record id="readers" model="res.groups"><field name="name">Readers</field></record>';
    const menu = (id: string, more = "") =>
      `<record id="${id}" model="ir.ui.menu"><field name="name">More</field>${more}</record>`;
    const menus = `<menuitem id="menu_books" action="book_action"/>${menu("menu_more")}`;
    expect(await deploy(addRecord(group), addRecord(menus, VIEWS))).toMatch(/^partial_upgrade.*the running server/);
    const child = menu(
      "menu_child",
      `<field name="parent_id" eval="${MAJOR < 19 ? "menu_more" : "ref('menu_more')"}"/>`,
    );
    expect(await deploy(replace(VIEWS, ">Books<", ">Volumes<"), addRecord(child, VIEWS))).toMatch(/^partial_upgrade/);
    expect(await value("SELECT count(*) FROM ir_ui_menu WHERE name ->> 'en_US' = 'Volumes'")).toBe(1);
  });

  test("reads a file as Windows saves it, a new override of Odoo's own record, and an embedded file", async () => {
    const file = (records: string) => ({
      path: "library/data/More.XML",
      write: Buffer.from(`<?xml version="1.0" encoding="ISO-8859-1"?>\r\n<odoo>\r\n${records}\r\n</odoo>`, "latin1"),
    });
    const named = (name: string) =>
      `<record id="corner" model="library.shelf"><field name="name">${name}</field></record>`;
    const override =
      '<record id="base.group_multi_company" model="res.groups"><field name="comment">Ours</field></record>';
    const datas =
      '<field name="name">Map</field><field name="datas" type="base64" file="library/static/img/atlas.svg"/>';
    const others = `${override}<record id="map" model="ir.attachment">${datas}</record>`;
    const listed = replace("library/__manifest__.py", '"data/settings.sql",', '"data/settings.sql", "data/More.XML",');
    expect(await deploy(listed, file(named("Café") + others))).toMatch(/^partial_upgrade/);
    const cover = { path: "library/static/img/atlas.svg", write: '<svg xmlns="http://www.w3.org/2000/svg" id="new"/>' };
    expect(await deploy(file(named("Thé") + others), cover)).toMatch(/^partial_upgrade/);
    expect(await value("SELECT count(*) FROM library_shelf WHERE name = 'Thé'")).toBe(1);
    expect(await value("SELECT file_size FROM ir_attachment WHERE name = 'Map'")).toBe(cover.write.length);
  });

  test("loads a new record once more, where that replaces what its creation filled in", async () => {
    const field = `    label = fields.Char(compute="_compute_label", store=True, readonly=False, default="default")

    @api.depends("name")
    def _compute_label(self):
        self.label = "computed"
`;
    await deploy(
      replace("library/models/shelf.py", "import fields", "import api, fields"),
      replace("library/models/shelf.py", "    floor = fields.Integer()\n", `    floor = fields.Integer()\n${field}`),
      addRecord('<record id="niche" model="library.shelf"><field name="name">Niche</field></record>'),
      addRecord(`<record id="unnamed" model="ir.actions.act_window">
        <field name="name"/><field name="res_model">library.room</field>
      </record>`),
    );
    const label = () => value("SELECT label FROM library_shelf WHERE name = 'Niche'");
    expect(await label()).toBe("default");
    expect(await deploy(renameRule())).toMatch(/^partial_upgrade/);
    expect(await label()).toBe("computed");
  });

  test("runs a module's hook again, and sees a file that Python reads when it is imported", async () => {
    expect(await deploy(replace("library_extras/data.xml", ".extras<", ".more<"))).toMatch(
      /^partial_upgrade.*a new registry/,
    );
    const read = 'json.load(open(os.path.join(os.path.dirname(__file__), "kinds.json")))';
    await deploy(
      { path: "library/models/kinds.json", write: '[["a", "A"]]' },
      replace(BOOK, "from datetime", "import json, os\nfrom datetime"),
      addField(`kind = fields.Selection([tuple(each) for each in ${read}])`),
    );
    await deploy({ path: "library/models/kinds.json", write: '[["a", "A"], ["fresh", "B"]]' });
    expect(await value("SELECT count(*) FROM ir_model_fields_selection WHERE value = 'fresh'")).toBe(1);
  });

  test("takes a snapshot before it overwrites an edit in a parent's table, or a field that no file has set", async () => {
    const fields =
      '<field name="name">Tidy</field><field name="model_id" ref="model_library_book"/><field name="code">pass</field>';
    expect(await deploy(addRecord(`<record id="cron" model="ir.cron">${fields}</record>`))).toMatch(/^partial_upgrade/);
    await onRecord("cron", "write", { code: "mine = 1" });
    expect(await deploy(renameRule())).toMatch(/^full_upgrade: the upgrade overwrites library\.cron/);
    const name = '<field name="name">World</field>';
    await twins.onBoth(({ env_name }) => twins.yard.sql(env_name, "UPDATE library_book SET isbn = 'entered long ago'"));
    expect(await deploy(replace(DATA, name, `${name}<field name="isbn">1</field>`))).toMatch(
      /overwrites library\.book_atlas/,
    );
  });

  test("loads a skipped record again once a function has written over it", async () => {
    await deploy(addRecord(`<function model="library.shelf" name="write" eval="[[ref('shelf_a')], {'floor': 5}]"/>`));
    expect(await deploy(renameRule())).toMatch(/^partial_upgrade.*library_extras/);
    expect(await value("SELECT max(floor) FROM library_shelf")).toBe(9);
  });

  test("takes a snapshot before a new init() rewrites rows", async () => {
    const init =
      '    def init(self):\n        self.env.cr.execute("UPDATE library_book SET isbn = 1")\n\n    def due_date';
    expect(await deploy(replace(BOOK, "    def due_date", init))).toMatch(/^full_upgrade: the upgrade may remove data/);
  });

  test("is sanitized before it is committed", async () => {
    await deploy({
      path: ".odoo_sanitize/rooms.always.sql",
      write: "UPDATE library_room SET name = 'Clean';\nSELECT 1;\n",
    });
    const server = '<field name="name">Real</field><field name="smtp_host">mail.example.invalid</field>';
    const records = `<record id="server" model="ir.mail_server">${server}</record>
      <record id="room" model="library.room"><field name="name">Secret</field></record>`;
    expect(await deploy(addRecord(records))).toMatch(/^partial_upgrade/);
    expect(await value("SELECT bool_or(active) FROM ir_mail_server WHERE name = 'Real'")).toBe(false);
    expect(await value("SELECT max(name) FROM library_room")).toBe("Clean");
  });

  test("gives way where unchanged code deletes rows, empties a table, commits or opens a second cursor", async () => {
    const tidy = 'exec(self.env["ir.config_parameter"].get_param("library.tidy", ""))';
    await deploy(
      replace(BOOK, "    def due_date", `    @api.model\n    def tidy(self):\n        ${tidy}\n\n    def due_date`),
      addRecord('<function model="library.book" name="tidy"/>'),
    );
    await asAdmin("library.shelf", "create", [{ name: "Mine", floor: 77 }]);
    for (const [code, way] of [
      ['self.env.cr.execute("SELECT 1")', /^partial_upgrade/],
      ['self.env.cr.execute("DELETE FROM library_shelf WHERE floor = 77")', /deletes rows of library_shelf/],
      ['self.env.cr.execute("TRUNCATE res_users_log")', /drops or rewrites res_users_log/],
      ['self.env.cr.execute("INSERT INTO library_room (name) VALUES (1); COMMIT")', /ends the transaction/],
      ["self.pool.cursor().close()", /second cursor/],
    ] as const) {
      await asAdmin("ir.config_parameter", "set_param", ["library.tidy", code]);
      expect(await deploy(renameRule())).toMatch(way);
    }
  });
});
