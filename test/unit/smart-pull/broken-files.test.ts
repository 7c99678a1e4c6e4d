import { describe, expect, test } from "vitest";
import { BASE_FILES, type Edit } from "../../support/smart-pull-cases.ts";
import {
  BOOK,
  DATA,
  findingsFor,
  insertBefore,
  MANIFEST,
  MODELS,
  replace,
  SHELF,
  testScenarios,
  UPGRADE,
  VIEWS,
  write,
} from "./scenario.ts";

const ACCESS = "library/security/ir.model.access.csv";
const latin1 = (text: string): Buffer => Buffer.from(text, "latin1");
const asOnWindows = (path: string): Edit => write(path, `\uFEFF${BASE_FILES[path]?.replaceAll("\n", "\r\n")}`);

test.each<[string, Edit[]]>([
  [`${BOOK}:18: \`(\` is never closed`, [replace(BOOK, "Integer()", "Integer(")]],
  [`${BOOK}:8: this string is never closed`, [replace(BOOK, 'book"\n', "book\n")]],
  [`${BOOK}:44: \`:\` is missing`, [replace(BOOK, "due_date(self):", "due_date(self)")]],
  [`${BOOK}:18: this line's indentation`, [insertBefore(BOOK, "pages =", " ")]],
  [`${BOOK}:42: invalid syntax`, [replace(BOOK, "> 500", ">")]],
  [`${BOOK}:34: invalid syntax`, [replace(BOOK, 'long",', 'long"')]],
  [`${BOOK}:8: invalid syntax`, [insertBefore(BOOK, "GREETING", "<<<<<<< HEAD\n")]],
  [`${BOOK}:1: this is not UTF-8 text`, [write(BOOK, latin1('a = "é"'))]],
  [`${ACCESS}:1: Odoo cannot read this file, as it starts with a byte-order mark`, [asOnWindows(ACCESS)]],
  [
    "extra/a.sql:1: Odoo cannot read",
    [write("extra/__manifest__.py", '{"data": ["a.sql"]}'), write("extra/a.sql", "\uFEFFSELECT 1")],
  ],
  [`${MANIFEST}:4: a comma is missing`, [replace(MANIFEST, '1.0.0",', '1.0.0"')]],
  [`${MANIFEST}:5: expected a plain value`, [replace(MANIFEST, '"Example"', "AUTHOR")]],
  [`${VIEWS}:12: unexpected close tag`, [replace(VIEWS, "</group>", "")]],
  ["library/static/src/badge.xml:2:", [replace("library/static/src/badge.xml", "</span>", "")]],
  ["extra/__init__.py:1:", [write("extra/__manifest__.py", "{}"), write("extra/__init__.py", "from . import")]],
  [
    "library/models/partner.py:7:",
    [
      replace("library/models/partner.py", "= fields", "= = fields"),
      insertBefore(MODELS, "from", "from . import partner\n"),
    ],
  ],
])("reports %s", async (message, edits) => {
  await expect(findingsFor(edits)).rejects.toMatchObject({
    code: "InvalidFileError",
    message: expect.stringContaining(message),
  });
});

describe("a broken file that stops nothing", () => {
  const repaired = (path: string): [Edit[], Edit[]] => [[write(path, String(BASE_FILES[path]))], [write(path, "<(")]];
  testScenarios([
    ["Python that was broken", UPGRADE, ...repaired(BOOK)],
    ["XML that was broken", UPGRADE, ...repaired(DATA)],
    ["a manifest that was broken", UPGRADE, ...repaired(MANIFEST)],
    ["a test", "none", [write("library/tests/test_book.py", "def (")]],
    ["Python that nothing imports", "restart", [write("library/models/partner.py", "def (")]],
    ["XML that is not listed", "refresh", [write("library/views/room_views.xml", "<odoo")]],
  ]);
});

describe("unusual but valid files", () => {
  const modern = `
type Pair[T = int] = tuple[T, *Ts]
def first[T](items: list[T], /, *, key=lambda a, *, b=1.: a) -> T:
    with (open(a) as self.b, open(c) as (d, e)):
        yield
    match items:
        case [x, *_] if (y := x): return f"{x["name"]!r:'>{width}}" f'{{'
        case _:
            pass
`;
  testScenarios([
    ["a very long expression", "restart", [insertBefore(SHELF, "class Shelf", `total = ${"a + ".repeat(5000)}a\n`)]],
    ["Python 3.13", "restart", [insertBefore(SHELF, "class Shelf", modern)]],
    ["a byte-order mark and CRLF", "restart", [asOnWindows(BOOK), asOnWindows(VIEWS)]],
    [
      "Python in a declared encoding",
      "restart",
      [write(SHELF, latin1(`# -*- coding: latin-1 -*-\n# é\n${BASE_FILES[SHELF]}`))],
    ],
    [
      "XML in a declared encoding",
      "refresh",
      [write(DATA, latin1(`<?xml version="1.0" encoding="ISO-8859-1"?><!-- é -->${BASE_FILES[DATA]}`))],
    ],
    ["XML in UTF-16", "refresh", [write(DATA, Buffer.from(`\uFEFF${BASE_FILES[DATA]}`, "utf16le"))]],
    ["XML with its own entities", UPGRADE, [insertBefore(DATA, "<odoo>", '<!DOCTYPE odoo [<!ENTITY a "b">]>')]],
    ["an unknown encoding", UPGRADE, [insertBefore(SHELF, "from", "# coding: cp437\n")]],
  ]);

  test("a huge file takes the stronger action and says so", async () => {
    const findings = await findingsFor([insertBefore(SHELF, "from", "# padding\n".repeat(300_000))]);
    expect(findings).toMatchObject([{ action: "upgrade", reason: expect.stringContaining("larger than 2 MB") }]);
  });
});

testScenarios([
  [
    "a new model that nothing imports",
    "restart, warns",
    [write("library/models/loan.py", 'class Loan(models.Model):\n    _name = "loan"\n')],
  ],
]);
