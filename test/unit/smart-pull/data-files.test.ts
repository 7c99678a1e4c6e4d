import { describe, expect, test } from "vitest";
import { BASE_FILES, type Edit } from "../../support/smart-pull-cases.ts";
import {
  DATA,
  DEFAULTS,
  findingsFor,
  inManifest,
  insertBefore,
  remove,
  replace,
  TEMPLATES,
  testScenarios,
  UPGRADE,
  VIEWS,
  write,
} from "./scenario.ts";

const WARNS = "refresh, warns";
const SHELVES = "library/views/shelf_views.xml";
const CSV = "library/data/library.shelf.csv";
const SQL = "library/data/settings.sql";
const ROOM = '<record id="room_b" model="library.room"><field name="name">B</field></record>';
const CALL = '<function model="library.book" name="action_lend"/>';
const add = (path: string, xml: string): Edit => insertBefore(path, "</odoo>", xml);
const moveBetween = (from: string, to: string, xml: string): [Edit[], Edit[]] => [
  [replace(from, xml, ""), add(to, xml)],
  [add(from, xml)],
];

describe("records", () => {
  const mail = '<record id="mail" model="mail.template"><field name="body_html" type="html"><p>Hi</p></field></record>';
  testScenarios([
    ["removed", UPGRADE, [replace(DATA, ROOM, "")], [add(DATA, ROOM)]],
    ["id renamed", UPGRADE, [replace(DATA, "book_atlas", "atlas")]],
    ["white space inside a value", UPGRADE, [replace(DATA, ">Atlas<", ">Atlas <")]],
    ["a mail template's body", UPGRADE, [replace(DATA, "Hi", "Hello")], [add(DATA, mail)]],
    ["a call added", UPGRADE, [add(DATA, CALL)]],
    ["a delete added, even under noupdate", UPGRADE, [add(DEFAULTS, '<delete model="library.book" id="book_atlas"/>')]],
    ["a listed file deleted", `${UPGRADE}, warns`, [remove(DATA)]],
    ["a comment in security XML", UPGRADE, [add("library/security/library_rules.xml", "<!-- rules -->")]],
    ["moved to another file", "refresh", ...moveBetween(DATA, VIEWS, ROOM)],
    ["id written in full", "refresh", [replace(DATA, '"book_atlas"', "'library.book_atlas'")]],
    ["wrapped in <data>", "refresh", [replace(DATA, "<odoo>", "<odoo><data>"), add(DATA, "</data>")]],
    [
      "an expression respaced",
      "refresh",
      [replace(DATA, "100+20", "100 + 20")],
      [replace(DATA, ">120</field>", ' eval="100+20"/>')],
    ],
    [
      "a menu nested under its parent",
      "refresh",
      [replace(VIEWS, '/><menuitem id="m" parent="menu_library"/>', '><menuitem id="m"/></menuitem>')],
      [replace(VIEWS, '"book_action"/>', '"book_action"/><menuitem id="m" parent="menu_library"/>')],
    ],
    ["a field dropped", WARNS, [replace(DATA, '<field name="pages">120</field>', "")]],
    ["in a file that is not listed", "refresh", [replace("library/views/room_views.xml", "library.room.form", "room")]],
  ]);
});

describe("noupdate", () => {
  const DEMO = "library/demo/demo.xml";
  const demo = [write(DEMO, `<odoo>${ROOM}</odoo>`), inManifest('"demo": ["demo/demo.xml"]')];
  testScenarios([
    ["a record added", UPGRADE, [add(DEFAULTS, ROOM)]],
    ["a record added without forcecreate", WARNS, [add(DEFAULTS, ROOM.replace("model=", 'forcecreate="0" model='))]],
    ["a record removed", WARNS, [replace(DEFAULTS, ROOM, "")], [add(DEFAULTS, ROOM)]],
    ["a call added", WARNS, [add(DEFAULTS, CALL)]],
    ["the flag set", "refresh", [replace(DATA, "<odoo>", '<odoo noupdate="True">')]],
    ["the flag cleared", WARNS, [replace(DEFAULTS, '"1"', '"0"')]],
    [
      "an edit in a block that opts out",
      UPGRADE,
      [replace(DEFAULTS, ">B<", ">C<")],
      [add(DEFAULTS, `<data noupdate="0">${ROOM}</data>`)],
    ],
    ["a demo record edited", WARNS, [replace(DEMO, ">B<", ">C<")], demo],
    ["a demo record added", UPGRADE, [add(DEMO, ROOM.replace("room_b", "room_c"))], demo],
  ]);
});

describe("views", () => {
  const template = '<template id="extra"><p>Extra</p></template>';
  testScenarios([
    ["a template's priority", UPGRADE, [replace(TEMPLATES, '"20"', '"30"')]],
    ["a template's parent", UPGRADE, [replace(TEMPLATES, "library.welcome", "web.layout")]],
    ["a template's groups", UPGRADE, [insertBefore(TEMPLATES, "priority", 'groups="base.group_user" ')]],
    ["a template's active attribute", WARNS, [insertBefore(TEMPLATES, "priority", 'active="False" ')]],
    [
      "a view switched off",
      UPGRADE,
      [insertBefore(VIEWS, '<field name="priority">', '<field name="active" eval="False"/>')],
    ],
    ["moved to another file", UPGRADE, ...moveBetween(TEMPLATES, SHELVES, template)],
    [
      "the second definition in one file",
      UPGRADE,
      [replace(TEMPLATES, "Other", "Another")],
      [add(TEMPLATES, template + template.replace("Extra", "Other"))],
    ],
    ["the body of a noupdate template", WARNS, [replace(DEFAULTS, "Extra", "More")], [add(DEFAULTS, template)]],
  ]);

  test("only views whose body changed are named", async () => {
    const findings = await findingsFor([
      replace(VIEWS, '"40"', '"80"'),
      replace(VIEWS, "<group>", "<group>\n<!-- main -->"),
      replace(TEMPLATES, "daily", "weekly"),
    ]);
    expect(findings.map(({ views }) => views)).toEqual([["library.book_list"], ["library.welcome_hours"]]);
  });
});

describe("CSV and SQL", () => {
  testScenarios([
    ["a row added", UPGRADE, [insertBefore(CSV, "shelf_a", "shelf_b,Shelf B,2\n")]],
    ["the last row removed", `${UPGRADE}, warns`, [write(CSV, "id,name,floor\n")]],
    [
      "CSV quoted, reordered and with CRLF",
      "refresh",
      [write(CSV, '"name","id","floor"\r\n\r\n"Shelf A","shelf_a","1"')],
    ],
    [
      "CSV that loses its byte-order mark",
      UPGRADE,
      [write(CSV, String(BASE_FILES[CSV]))],
      [write(CSV, `\uFEFF${BASE_FILES[CSV]}`)],
    ],
    ["an SQL value", UPGRADE, [replace(SQL, "'3'", "'4'")]],
    ["letter case in an SQL string", UPGRADE, [replace(SQL, "library.limit", "library.LIMIT")]],
    [
      "SQL comments and layout",
      "refresh",
      [replace(SQL, "INSERT INTO", "-- it's the limit\ninsert /* one */\n  into")],
    ],
  ]);
});

describe("files that records store", () => {
  const BANNER = "library/static/img/banner.svg";
  const recolour = [replace(BANNER, "blue", "red")];
  const loader = `<record id="b" model="library.book"><field name="cover" type="base64" file="${BANNER}"/></record>`;
  testScenarios([
    ["stored by nothing", "refresh", recolour],
    [
      "a menu's icon",
      UPGRADE,
      recolour,
      [insertBefore(VIEWS, 'name="Library"', 'web_icon="library,static/img/banner.svg" ')],
    ],
    ["stored by a noupdate record", WARNS, recolour, [add(DEFAULTS, loader)]],
    [
      "stored by a dependent",
      "upgrade library_shop",
      recolour,
      [add("addons/retail/library_shop/views/book_views.xml", loader)],
    ],
  ]);
});
