import { describe } from "vitest";
import type { Edit } from "../../support/smart-pull-cases.ts";
import {
  BOOK,
  insertBefore,
  MODELS,
  move,
  remove,
  replace,
  SHELF,
  SHOP,
  testScenarios,
  UPGRADE,
  write,
} from "./scenario.ts";

const inBook = (code: string): Edit => insertBefore(BOOK, "    pages = ", `    ${code}\n`);
const pages = (call: string): Edit => replace(BOOK, "fields.Integer()", call);
const ROOM =
  '\n\nclass Room(models.Model):\n    _name = "library.room"\n    _description = "Room"\n\n    name = fields.Char(required=True)\n';
const HEADER = "from odoo import fields, models\n";

describe("models", () => {
  testScenarios([
    ["_order", UPGRADE, [replace(BOOK, '_order = "name"', '_order = "pages"')]],
    ["_description", UPGRADE, [replace(BOOK, '"Book"', '"Volume"')]],
    ["_inherits", UPGRADE, [inBook('_inherits = {"library.shelf": "shelf_id"}')]],
    ["_auto", UPGRADE, [inBook("_auto = False")]],
    ["_table", UPGRADE, [inBook('_table = "books"')]],
    ["_sql_constraints", UPGRADE, [inBook('_sql_constraints = [("u", "unique(isbn)", "Taken")]')]],
    ["an index", UPGRADE, [inBook('_by_name = models.UniqueIndex("(name)")')]],
    ["a transient base class", UPGRADE, [replace(SHELF, "models.Model", "models.TransientModel")]],
    ["a model's docstring", UPGRADE, [insertBefore(BOOK, "    _name", '    """A book."""\n')]],
    [
      "a model without fields",
      UPGRADE,
      [insertBefore(SHELF, "class Room", 'class Tag(models.Model):\n    _name = "library.tag"\n')],
    ],
    ["a model removed", UPGRADE, [replace(SHELF, ROOM, "")]],
    ["an import dropped", UPGRADE, [replace(MODELS, "from . import shelf\n", "")]],
    ["a model file imported by another", UPGRADE, [insertBefore(SHELF, "from odoo", "from .partner import Partner\n")]],
    [
      "a guarded import",
      UPGRADE,
      [insertBefore(MODELS, "from", "try:\n    from . import partner\nexcept ImportError:\n    pass\n")],
    ],
    [
      "an import for type checkers",
      "restart",
      [insertBefore(SHELF, "class", "if TYPE_CHECKING:\n    from .partner import Partner\n")],
    ],
    ["imports merged and reordered", "restart", [write(MODELS, "from . import (shelf, book_report, book,)\n")]],
    ["_rec_name", "restart", [inBook('_rec_name = "isbn"')]],
    ["a plain attribute", "restart", [inBook('pattern = re.compile("a+")')]],
    ["a Python constraint", "restart", [inBook('@api.constrains("name")\n    def _check_name(self): pass')]],
    ["a method's docstring", "restart", [insertBefore(BOOK, "        today =", '        """When it is due."""\n')]],
    ["a class renamed", "restart", [replace(BOOK, "class Book(", "class LibraryBook(")]],
    ["a file renamed", "restart", [move(SHELF, "library/models/shelves.py"), replace(MODELS, "shelf", "shelves")]],
    [
      "a class moved to its own file",
      "restart",
      [
        replace(SHELF, ROOM, ""),
        write("library/models/room.py", HEADER + ROOM),
        insertBefore(MODELS, "from", "from . import room\n"),
      ],
    ],
    [
      "an extension with only methods",
      "restart",
      [insertBefore(SHOP, "class", 'class User(models.Model):\n    _inherit = "res.users"\n    def hi(self): pass\n')],
    ],
    [
      "_inherit as a list",
      "restart",
      [replace(SHOP, '_inherit = "library.book"', '_name = "library.book"\n    _inherit = ["library.book"]')],
    ],
    ["a field in a file that nothing imports", "restart", [replace("library/models/partner.py", "Char", "Text")]],
    ["an unused file deleted", "restart", [remove("library/models/partner.py")]],
  ]);
});

describe("fields", () => {
  const selection = (value: string): Edit[] => [
    inBook(`def _kinds(self):\n        return [("a", "A")]\n    kind = fields.Selection(${value})`),
  ];
  testScenarios([
    ["type", UPGRADE, [pages("fields.Float()")]],
    ["help", UPGRADE, [pages('fields.Integer(help="How many")')]],
    ["an unknown argument", UPGRADE, [pages("fields.Integer(tracking=True)")]],
    ["made computed", UPGRADE, [pages('fields.Integer(compute="_compute_pages")')]],
    ["made searchable", UPGRADE, [replace(BOOK, "store=False", 'store=False, search="_search_long"')]],
    [
      "imported by class",
      UPGRADE,
      [insertBefore(BOOK, "STATES", "from odoo.fields import Char as Text\n"), inBook("blurb = Text()")],
    ],
    [
      "of another addon's type",
      UPGRADE,
      [insertBefore(BOOK, "STATES", "from odoo.addons.geo.types import Point\n"), inBook("at = Point()")],
    ],
    [
      "made by a helper",
      UPGRADE,
      [replace(BOOK, "size=3", "size=4")],
      [insertBefore(BOOK, "class", "def code():\n    return fields.Char(size=3)\n"), inBook("lang = code()")],
    ],
    ["made in a loop", UPGRADE, [inBook('for n in "ab":\n        locals()[n] = fields.Char()')]],
    [
      "set from outside the class",
      UPGRADE,
      [insertBefore(SHELF, "class Room", 'setattr(Shelf, "code", fields.Char())\n')],
    ],
    ["under a condition", UPGRADE, [inBook("if True:\n        year = fields.Integer()")]],
    [
      "in a plain base class",
      UPGRADE,
      [replace(SHELF, "Char()", "Text()")],
      [replace(SHELF, "class Shelf(", "class Coded:\n    code = fields.Char()\nclass Shelf(Coded, ")],
    ],
    ["default", "restart", [replace(BOOK, 'default="available"', 'default="lent"')]],
    ["domain", "restart", [replace(BOOK, 'ondelete="set null",', 'ondelete="set null", domain=[("floor", "=", 1)]')]],
    ["label made positional", "restart", [replace(BOOK, 'string="Book Number"', '"Book" " Number"')]],
    [
      "arguments reordered",
      "restart",
      [replace(BOOK, 'compute="_compute_is_long",\n        store=False', 'store=False, compute="_compute_is_long"')],
    ],
    [
      "fields reordered",
      "restart",
      [
        replace(BOOK, "    pages = fields.Integer()\n", ""),
        insertBefore(BOOK, "    name =", "    pages = fields.Integer()\n"),
      ],
    ],
    ["a selection method by name", "restart", [replace(BOOK, '"A"', '"B"')], selection('"_kinds"')],
    ["a selection method by reference", "restart", [replace(BOOK, '"A"', '"B"')], selection("selection=_kinds")],
    ["a selection method called at once", UPGRADE, [replace(BOOK, '"A"', '"B"')], selection("_kinds(None)")],
    ["a selection method replaced by a list", UPGRADE, [replace(BOOK, '"_kinds"', "STATES")], selection('"_kinds"')],
    [
      "logic of a stored computed field",
      "restart, warns",
      [replace(BOOK, "> 500", "> 400")],
      [replace(BOOK, "store=False", "store=True")],
    ],
    [
      "dependencies of a stored computed field",
      "restart, warns",
      [replace(BOOK, '("pages")', '("pages", "name")')],
      [replace(BOOK, "store=False", "store=True")],
    ],
    [
      "a comment in a stored computation",
      "restart",
      [replace(BOOK, "> 500", "> 500  # long")],
      [replace(BOOK, "store=False", "store=True")],
    ],
  ]);
});
