import { describe } from "vitest";
import { type FieldEdit, IDLE_EDITS, STORED_EDITS, shelfWith } from "../../support/field-edits.ts";
import type { Edit } from "../../support/smart-pull-cases.ts";
import { BOOK, insertBefore, replace, type Scenario, SHELF, SHOP, testScenarios, UPGRADE, write } from "./scenario.ts";

const pages = (args: string, old = ""): Edit => replace(BOOK, `Integer(${old})`, `Integer(${args})`);
const inShop = (line: string): Edit => insertBefore(SHOP, "    price =", `    ${line}\n`);
const inherits = (parent: string): Edit => insertBefore(BOOK, "    _order", `    _inherit = ["${parent}"]\n`);
const labelPrice = replace(SHOP, "Float()", 'Float("Price")');

describe("on the model that defines the field", () => {
  const scenario =
    (outcome: string) =>
    (edit: FieldEdit): Scenario => [
      edit.join(" "),
      outcome,
      [write(SHELF, shelfWith([edit], "after"))],
      [write(SHELF, shelfWith([edit], "before"))],
    ];
  testScenarios([...IDLE_EDITS.map(scenario("restart")), ...STORED_EDITS.map(scenario(UPGRADE))]);
});

describe("a default spelled out, with other declarations of the field", () => {
  const sibling = [
    write("loans/__manifest__.py", '{"name": "Loans", "depends": ["library"]}'),
    write(
      "loans/__init__.py",
      'from odoo import fields, models\nclass B(models.Model):\n    _inherit = "library.book"\n    price = fields.Float("Fee")\n',
    ),
  ];
  const mixin = 'class Paged(models.AbstractModel):\n    _name = "paged"\n    pages = fields.Integer("Leaves")\n';
  testScenarios([
    ["a new field in an extension", "restart", [labelPrice]],
    ["the same, declared by a sibling too", "upgrade library_shop", [labelPrice], sibling],
    [
      "an extension of Odoo's model",
      "upgrade library_shop",
      [labelPrice],
      [replace(SHOP, "library.book", "res.partner")],
    ],
    [
      "an override",
      "upgrade library_shop",
      [replace(SHOP, "Char()", "Char(required=False)")],
      [inShop("name = fields.Char()")],
    ],
    ["a field of a mixin", UPGRADE, [pages('"Pages"')], [insertBefore(BOOK, "class", mixin), inherits("paged")]],
    [
      "a mixin that a dependent adds",
      UPGRADE,
      [pages('"Pages"')],
      [
        insertBefore(SHOP, "class", mixin),
        replace(SHOP, '_inherit = "library.book"', '_name = "library.book"\n    _inherit = ["library.book", "paged"]'),
      ],
    ],
    ["a model with a chatter", "restart", [pages('"Pages"')], [inherits("mail.thread")]],
    [
      "a field of the chatter",
      UPGRADE,
      [pages('"Message Count"')],
      [inherits("mail.thread"), replace(BOOK, "pages =", "message_count =")],
    ],
    ["a model with an unknown parent", UPGRADE, [pages('"Pages"')], [inherits("sale.order")]],
    ["a dependent adds help", "restart", [pages("store=True")], [inShop('pages = fields.Integer(help="Count")')]],
    ["a dependent computes it", UPGRADE, [pages("store=True")], [inShop('pages = fields.Integer(compute="_count")')]],
    [
      "a switch that code computes",
      UPGRADE,
      [pages("required=strict(), copy=True", "required=strict()")],
      [pages("required=strict()")],
    ],
    ["a label in a constant", "restart", [pages("LABEL"), insertBefore(BOOK, "STATES", 'LABEL = "Pages"\n')]],
    [
      "a required link of a wizard",
      UPGRADE,
      [replace(BOOK, "required=True,\n", 'required=True, ondelete="restrict"\n')],
      [replace(BOOK, "models.Model", "models.TransientModel"), replace(BOOK, 'ondelete="set null"', "required=True")],
    ],
  ]);
  testScenarios([["in extra addons", UPGRADE, [pages('"Pages"')]]], {
    use: { isInstalled: () => true, shared: true, creating: false },
  });
});

describe("a first default", () => {
  testScenarios([
    ["that a dependent needs", UPGRADE, [pages("default=1")], [inShop("pages = fields.Integer(required=True)")]],
    [
      "in an override of a required field",
      "upgrade library_shop",
      [replace(SHOP, "Char()", 'Char(default="a")')],
      [inShop("name = fields.Char()")],
    ],
    [
      "for a required field with no column",
      "restart",
      [replace(BOOK, "store=False", "default=True")],
      [replace(BOOK, "store=False", "required=True, store=False")],
    ],
  ]);
});

describe("a field class of the repository", () => {
  const TYPES = "library/models/types.py";
  const withClass = (body: string, header = "class Code(fields.Char):"): Edit[] => [
    write(TYPES, `from odoo import fields\nLIMIT = 1\n${header}\n    ${body}\n`),
    insertBefore(BOOK, "STATES", "from .types import Code\n"),
    insertBefore(BOOK, "    pages =", "    code = Code()\n"),
  ];
  const limit = [replace(TYPES, "LIMIT = 1", "LIMIT = 2")];
  const method = (name: string): string => `def ${name}(self, *args):\n        return LIMIT`;
  const EXPORT = method("convert_to_export");
  testScenarios([
    ...["convert_to_cache", "convert_to_read", "__get__", "condition_to_sql", "_helper"].map(
      (name): Scenario => [name, "restart", limit, withClass(method(name))],
    ),
    ...["__init__", "update_db_column", "_get_attrs", "setup_nonrelated", "_setup_attrs__"].map(
      (name): Scenario => [name, UPGRADE, limit, withClass(method(name))],
    ),
    ["an attribute", UPGRADE, limit, withClass("size = LIMIT")],
    ["a property", UPGRADE, limit, withClass(`@property\n    ${method("size")}`)],
    ["a method beside an attribute", "restart", limit, withClass(`size = 3\n    ${EXPORT}`)],
    ["a method added", "restart", [insertBefore(TYPES, "def", `${method("write")}\n    `)], withClass(EXPORT)],
    ["an attribute added", UPGRADE, [insertBefore(TYPES, "def", "index = True\n    ")], withClass(EXPORT)],
    ["the base class", UPGRADE, [replace(TYPES, "fields.Char", "fields.Text")], withClass(EXPORT)],
    ["an argument that is not stored", "restart", [replace(BOOK, "Code()", 'Code(default="a")')], withClass(EXPORT)],
    [
      "an argument that the class may read",
      UPGRADE,
      [replace(BOOK, "Code()", 'Code(default="a")')],
      withClass(method("__init__")),
    ],
    [
      "a helper that an inherited method needs for the column",
      UPGRADE,
      limit,
      withClass(
        method("_width"),
        "class Sized(fields.Char):\n    def update_db(self):\n        self._width()\nclass Code(Sized):",
      ),
    ],
    ["a class with an unknown base", UPGRADE, limit, withClass(EXPORT, "class Code(Magic, fields.Char):")],
    ["a class that is added to `fields`", "restart", limit, withClass(`${EXPORT}\nfields.Code = Code`)],
  ]);
});
