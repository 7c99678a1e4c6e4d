import { describe, expect, test } from "vitest";
import { countRemovals } from "../../../server/core/environments/deploy/data-loss/count-removals.ts";
import { describeDataLoss } from "../../../server/core/environments/deploy/data-loss/describe.ts";
import { hasUnseenEffects } from "../../../server/core/environments/deploy/data-loss/forecast.ts";
import { fitToDatabase } from "../../../server/core/environments/deploy/fit-to-database.ts";
import { classify } from "../../../server/smart-pull/classify.ts";
import { type Finding, summarize } from "../../../server/smart-pull/plan.ts";
import type { FieldType, Removal } from "../../../server/smart-pull/removal.ts";
import { DEPOT } from "../../support/data-loss-cases.ts";
import { memoryTree } from "../../support/memory-tree.ts";
import { applyEdits, BASE_FILES, type Edit } from "../../support/smart-pull-cases.ts";
import { BOOK, CONSTANTS, DATA, insertBefore, MANIFEST, MODELS, replace, SHELF, SHOP, write } from "./scenario.ts";

const PAGES = "    pages = fields.Integer()\n";
const BUMP = replace(MANIFEST, "19.0.1.0.0", "19.0.1.1.0");
const SCRIPT = write("library/migrations/19.0.1.1.0/pre-tidy.py", "def migrate(cr, version):\n    pass\n");

function findingsFor(edits: Edit[], given: Edit[] = []): Promise<Finding[]> {
  const before = applyEdits(BASE_FILES, given);
  return classify(memoryTree(before), memoryTree(applyEdits(before, edits)), {}, { removals: true });
}

function inShort(findings: Finding[]): string[] {
  const spell = (removal: Removal): string => {
    const { kind, model, field, value, parent, id, to, keptBy = [] } = removal as Record<string, never>;
    const keepers = keptBy.length > 0 && `unless ${keptBy}`;
    return [kind, model, field, value, parent, id, (to as FieldType | undefined)?.type, keepers]
      .filter(Boolean)
      .join(" ");
  };
  return [...new Set(findings.flatMap(({ removes = [] }) => removes.map(spell)))].sort();
}

describe("candidates", () => {
  const plainBase = [
    insertBefore(SHELF, "class Shelf", "class Tagged:\n    tag = fields.Char()\n\n\n"),
    replace(SHELF, "class Room(", "class Room(Tagged, "),
  ];
  test.each<[string, string[], Edit[], Edit[]?]>([
    ["a field removed", ["field library.book pages"], [replace(BOOK, PAGES, "")]],
    ["a field added", [], [insertBefore(BOOK, PAGES, "    year = fields.Integer()\n")]],
    ["a label changed", [], [replace(BOOK, "Book Number", "ISBN")]],
    [
      "a field moved to a dependency",
      [],
      [replace(SHOP, "    price = fields.Float()\n", ""), insertBefore(BOOK, PAGES, "    price = fields.Float()\n")],
    ],
    [
      "a field moved to a dependent",
      ["field library.book pages unless library_shop"],
      [replace(BOOK, PAGES, ""), insertBefore(SHOP, "    price =", PAGES)],
    ],
    [
      "a file no longer imported",
      ["model library.room", "model library.shelf"],
      [replace(MODELS, "from . import shelf\n", "")],
    ],
    ["a model renamed", ["model library.room"], [replace(SHELF, "library.room", "library.hall")]],
    [
      "a value removed from a constant",
      ["selection library.book binding hard"],
      [replace(CONSTANTS, ', ("hard", "Hardcover")', "")],
    ],
    [
      "a field of a plain base class removed",
      ["field library.room tag"],
      [replace(SHELF, "    tag = fields.Char()", "    pass")],
      plainBase,
    ],
    [
      "a record moved to another file",
      [],
      [
        write(DATA, "<odoo/>"),
        insertBefore("library/views/shelf_views.xml", "</odoo>", '<record id="book_atlas" model="library.book"/>'),
      ],
    ],
    ["a file of views unlisted", [], [replace(MANIFEST, '"views/shelf_views.xml",', "")]],
    ["a file of records unlisted", ["record library.book_atlas"], [replace(MANIFEST, '"data/library_data.xml",', "")]],
  ])("%s", async (_, expected, edits, given) => {
    expect(inShort(await findingsFor(edits, given))).toEqual(expected);
  });

  test("of many changes at once, which leave the plan as it is", async () => {
    const [before, after] = [memoryTree(DEPOT.before), memoryTree(DEPOT.after)];
    const findings = await classify(before, after, {}, { removals: true });
    expect(summarize(findings)).toEqual(summarize(await classify(before, after)));
    expect(inShort(findings)).toMatchInlineSnapshot(`
      [
        "field depot.box note",
        "field depot.item blank",
        "field depot.item colour",
        "field depot.item fragile",
        "field depot.item moved unless depot_plus",
        "field depot.item note",
        "field depot.item order",
        "field depot.item order unless depot_spare",
        "field depot.item shared unless depot_plus",
        "field depot.item tag_ids",
        "field depot.item tag_name",
        "field depot.noted note",
        "field depot.tag note",
        "field depot.tag remark",
        "field depot.wizard answer",
        "field image.mixin depot_credit",
        "field res.partner depot_code",
        "field res.partner ref",
        "model depot.crate",
        "parent depot.box utm.mixin",
        "record depot.crate",
        "record depot.item_deleted",
        "record depot.item_frozen",
        "record depot.item_gone",
        "record depot.item_overridden unless depot_plus",
        "record depot.item_unlisted",
        "record depot.tag_gone",
        "selection depot.item state lost",
        "selection depot.item state sold",
        "selection depot.item state unused",
        "type depot.item amount float",
        "type depot.item code integer",
        "type depot.item slogan char",
        "type depot.item summary text",
        "type depot.item title char",
        "type depot.item weight integer",
      ]
    `);
  });

  test("include a module that was left `to remove`", () => {
    const states = new Map([["library", { name: "library", state: "to remove", version: null, imported: false }]]);
    const pending: Finding = { path: "library", module: "library", action: "upgrade", reason: "left", repair: true };
    const fitted = fitToDatabase(pending, { states, editedViews: [], serverWide: [] });
    expect(fitted.removes).toEqual([{ kind: "module", module: "library" }]);
    expect(hasUnseenEffects([fitted])).toBe(true);
  });

  test("are needed for any query", async () => {
    const findings = await findingsFor([insertBefore(BOOK, PAGES, "    year = fields.Integer()\n")]);
    expect(
      await countRemovals(
        () => Promise.reject(new Error("asked")),
        findings.flatMap(({ removes = [] }) => removes),
        summarize(findings),
      ),
    ).toEqual([]);
  });
});

const built = [
  replace(CONSTANTS, 'BINDINGS = [("paper", "Paperback"), ("hard", "Hardcover")]', 'BINDINGS = [(x, x) for x in "ab"]'),
];
const inInit = (sql: string) => [
  insertBefore(BOOK, "    def due_date", `    def init(self):\n        self.env.cr.execute("${sql}")\n\n`),
];

test.each<[string, boolean, Edit[], Edit[]?]>([
  ["a field removed", false, [replace(BOOK, PAGES, "")]],
  ["a version bump", false, [BUMP]],
  ["a new migration script", true, [BUMP, SCRIPT]],
  ["a bump that reaches an earlier script", true, [BUMP], [SCRIPT]],
  ["a script that no bump reaches", false, [SCRIPT]],
  ["a selection built by code", true, [replace(CONSTANTS, '"ab"', '"a"')], built],
  ["a new call", true, [insertBefore(DATA, "</odoo>", '<function model="library.book" name="tidy"/>')]],
  ["a delete by search", true, [insertBefore(DATA, "</odoo>", '<delete model="library.book" search="[]"/>')]],
  ["SQL that deletes", true, [write("library/data/settings.sql", "DELETE FROM library_book;")]],
  ["an init() that drops a column", true, inInit("ALTER TABLE library_book DROP COLUMN old")],
  ["an init() that makes an index", false, inInit("CREATE INDEX ON library_book (name)")],
  ["a file that cannot be compared", true, [write(DATA, "<odoo/>")], [write(DATA, "<odoo>")]],
])("%s may destroy unseen: %s", async (_, expected, edits, given) => {
  expect(hasUnseenEffects(await findingsFor(edits, given))).toBe(expected);
});

test("a loss reads as a phrase", () => {
  expect([
    describeDataLoss({ kind: "column", name: "library_book.pages", rows: 3 }),
    describeDataLoss({ kind: "selection", name: "library_book.state = lost", rows: 1 }),
    describeDataLoss({ kind: "table", name: "library_room", rows: null }),
  ]).toEqual([
    "column library_book.pages (3 rows hold a value)",
    "selection value library_book.state = lost (1 row holds it)",
    "table library_room (rows not counted)",
  ]);
});
