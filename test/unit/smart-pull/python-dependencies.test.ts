import { describe, expect, test } from "vitest";
import type { Edit } from "../../support/smart-pull-cases.ts";
import {
  BOOK,
  CONSTANTS,
  DATA,
  findingsFor,
  inManifest,
  insertBefore,
  REPORT,
  replace,
  SHOP,
  testScenarios,
  UPGRADE,
  write,
} from "./scenario.ts";

const IMPORT = "from .constants import BINDINGS, LOAN_DAYS";
const newBinding = replace(CONSTANTS, "Hardcover", "Hardback");
const importedAs = (statement: string, name: string): Edit[] => [
  replace(BOOK, IMPORT, statement),
  replace(BOOK, "Selection(BINDINGS)", `Selection(${name})`),
];
const inShop = (statement: string, field: string): Edit[] => [
  insertBefore(SHOP, "class", `${statement}\n`),
  replace(SHOP, "fields.Float()", field),
];

describe("constants and helpers", () => {
  testScenarios([
    ["imported by name", UPGRADE, [newBinding]],
    [
      "imported under another name",
      UPGRADE,
      [newBinding],
      importedAs("from .constants import BINDINGS as KINDS", "KINDS"),
    ],
    ["imported with a star", UPGRADE, [newBinding], importedAs("from .constants import *", "BINDINGS")],
    ["reached through its file", UPGRADE, [newBinding], importedAs("from . import constants", "constants.BINDINGS")],
    [
      "imported by its full path",
      UPGRADE,
      [newBinding],
      importedAs("import odoo.addons.library.models.constants as c", "c.BINDINGS"),
    ],
    [
      "passed through a helper in a third file",
      UPGRADE,
      [newBinding],
      [
        write(
          "library/tools.py",
          "def kinds():\n    from .models.constants import BINDINGS\n    return sorted(BINDINGS)\n",
        ),
        ...importedAs("from ..tools import kinds", "kinds()"),
      ],
    ],
    ["appended to", UPGRADE, [insertBefore(BOOK, "GREETING", 'STATES.append(("lost", "Lost"))\n')]],
    ["added to", UPGRADE, [insertBefore(CONSTANTS, "LOAN", 'BINDINGS += [("e", "E-book")]\n')]],
    [
      "filled in a loop",
      UPGRADE,
      [replace(CONSTANTS, "range(2)", "range(3)")],
      [insertBefore(CONSTANTS, "LOAN", "for n in range(2):\n    BINDINGS.append((str(n), str(n)))\n")],
    ],
    [
      "in a class",
      UPGRADE,
      [replace(BOOK, '"T"', '"Top"')],
      [insertBefore(BOOK, "    name =", '    TIERS = [("t", "T")]\n    tier = fields.Selection(TIERS)\n')],
    ],
    [
      "in a constraint's f-string",
      UPGRADE,
      [replace(CONSTANTS, "14", "21")],
      [replace(BOOK, '"CHECK(pages >= 0)"', 'f"CHECK(pages >= {LOAN_DAYS})"')],
    ],
    [
      "imported from another file instead",
      UPGRADE,
      [replace(BOOK, ".constants", ".other")],
      [write("library/models/other.py", "BINDINGS = []\n")],
    ],
    ["used by a method only", "restart", [replace(CONSTANTS, "14", "21")]],
    [
      "used by a default only",
      "restart",
      [replace(CONSTANTS, "14", "21")],
      [replace(BOOK, "Integer()", "Integer(default=LOAN_DAYS)")],
    ],
    ["renamed", "restart", [replace(BOOK, "STATES", "STAGES"), replace(BOOK, "STATES", "STAGES")]],
    [
      "extracted",
      "restart",
      [replace(BOOK, '"Book Number"', "LABEL"), insertBefore(BOOK, "STATES", 'LABEL = "Book Number"\n')],
    ],
    [
      "defined in a circle",
      "restart",
      [replace(CONSTANTS, "14", "21")],
      [insertBefore(CONSTANTS, "BINDINGS", "from .book import BINDINGS\n")],
    ],
  ]);
});

describe("across modules", () => {
  const usesLoanDays = inShop(
    "from odoo.addons.library.models.constants import LOAN_DAYS",
    "fields.Char(size=LOAN_DAYS)",
  );
  testScenarios([
    ["a constant that only a dependent stores", "upgrade library_shop", [replace(CONSTANTS, "14", "21")], usesLoanDays],
    [
      "a constant that both store",
      "upgrade library library_shop",
      [newBinding],
      inShop("from odoo.addons.library.models.book import BINDINGS", "fields.Selection(BINDINGS)"),
    ],
    [
      "another module's list altered",
      "upgrade library_shop",
      inShop('from odoo.addons.sale.const import STATES\nSTATES.append(("a", "A"))', "fields.Float()"),
    ],
  ]);

  test("the finding is on the file that changed, for the module that needs it", async () => {
    expect(await findingsFor([replace(CONSTANTS, "14", "21")], usesLoanDays)).toMatchObject([
      { path: CONSTANTS, module: "library", action: "restart" },
      {
        path: CONSTANTS,
        module: "library_shop",
        reason: "`LOAN_DAYS` changed, on which field `price` of `library.book` rests",
      },
    ]);
  });
});

describe("code that an upgrade runs", () => {
  const override = (model: string, method: string): Edit[] => [
    insertBefore(
      SHOP,
      "class",
      `class Report(models.Model):\n    _inherit = "${model}"\n    def ${method}(self):\n        return super().${method}() + " AND 1"\n`,
    ),
  ];
  const editOverride = [replace(SHOP, "AND 1", "AND 2")];
  const calledFrom = (root: string): Edit[] => [
    replace(DATA, "<odoo>", `${root}<function model="library.book" name="action_lend"/>`),
  ];
  const query = "library/models/report.sql";
  testScenarios([
    ["a helper of init()", UPGRADE, [replace(REPORT, "pages > 0", "pages > 9")]],
    [
      "a class attribute that init() reads",
      UPGRADE,
      [replace(REPORT, "least = 0", "least = 1")],
      [replace(REPORT, '"pages > 0"', 'f"pages > {self.least}"'), insertBefore(REPORT, "    pages", "    least = 0\n")],
    ],
    ["another method beside init()", "restart", [insertBefore(REPORT, "    def init", "    def _other(self): pass\n")]],
    ["the SQL of init() laid out anew", "restart", [replace(REPORT, "pages FROM", "pages\\n    FROM")]],
    [
      "init() added for an index",
      UPGRADE,
      [insertBefore(BOOK, "    def due", '    def init(self):\n        self.env.cr.execute("CREATE INDEX")\n')],
    ],
    [
      "a file that init() reads",
      UPGRADE,
      [write(query, "SELECT 2")],
      [write(query, "SELECT 1"), replace(REPORT, '"pages > 0"', 'file_open("library/models/report.sql").read()')],
    ],
    [
      "a file that a method reads",
      "restart",
      [write("library/a.json", "2")],
      [write("library/a.json", "1"), replace(BOOK, "return GREETING", 'return load("a.json")')],
    ],
    ["a helper of init() overridden in a dependent", "upgrade library_shop", override("library.book.report", "_where")],
    ["that override edited", "upgrade library_shop", editOverride, override("library.book.report", "_where")],
    ["an override that init() does not call", "restart", editOverride, override("library.book.report", "_select")],
    [
      "the query of one of Odoo's SQL views",
      "upgrade library_shop",
      editOverride,
      override("report.pos.order", "_select"),
    ],
    ["the query of a report that has no view", "restart", editOverride, override("sale.report", "_where_sale")],
    [
      "a _table_query",
      "restart",
      [replace(REPORT, "id, pages", "id")],
      [replace(REPORT, "def init", "@property\n    def _table_query")],
    ],
    [
      "a method that a data file calls",
      UPGRADE,
      [replace(BOOK, '"state": "lent"', '"pages": 1')],
      calledFrom("<odoo>"),
    ],
    [
      "the same, under noupdate",
      "restart",
      [replace(BOOK, '"state": "lent"', '"pages": 1')],
      calledFrom('<odoo noupdate="1">'),
    ],
    [
      "an install hook",
      "restart, warns",
      [replace("library/__init__.py", "pass", "env.flush_all()")],
      [inManifest('"post_init_hook": "setup"'), insertBefore("library/__init__.py", "from", "def setup(env): pass\n")],
    ],
  ]);
});
