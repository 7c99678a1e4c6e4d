import { expect, test } from "vitest";
import type { Edit } from "../../support/smart-pull-cases.ts";
import { BOOK, DATA, findingsFor, insertBefore, MANIFEST, MODELS, REPORT, replace, SHELF, VIEWS } from "./scenario.ts";

test.each<[string, Edit]>([
  ["field `year` added to `library.book`", insertBefore(BOOK, "pages =", "year = fields.Integer()\n    ")],
  ["constraint `_pages_positive` changed in `library.book`", replace(BOOK, ">= 0", "> 0")],
  ["`STATES` changed, on which field `state` of `library.book` rests", replace(BOOK, '"Lent"', '"Out"')],
  ["`_where()` changed, on which `init()` of `library.book.report` rests", replace(REPORT, "> 0", "> 1")],
  ["model `library.hall` added; model `library.room` removed", replace(SHELF, "library.room", "library.hall")],
  ["field `library_card` added to `res.partner`", insertBefore(MODELS, "from", "from . import partner\n")],
  ["only formatting, comments or docstrings changed", insertBefore(BOOK, "class", "# Books\n")],
  ["`uom` added to `depends`", insertBefore(MANIFEST, '"web"', '"uom", ')],
  ["`pages` of record `library.book_atlas` changed", replace(DATA, "120", "140")],
  ["body of view `library.book_list` changed", replace(VIEWS, '"40"', '"80"')],
])("%s", async (reason, edit) => {
  expect(await findingsFor([edit])).toMatchObject([{ path: edit.path, module: "library", reason }]);
});
