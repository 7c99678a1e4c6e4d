import { expect, test } from "vitest";
import { summarize } from "../../../server/smart-pull/plan.ts";
import type { Edit } from "../../support/smart-pull-cases.ts";
import { BOOK, findingsFor, insertBefore, replace, SHELF, SHOP, VIEWS, write } from "./scenario.ts";

const SCRIPT = "library/static/src/badge.js";
const BUTTON = insertBefore(VIEWS, "<group>", '<button type="object" name="action_lend"/>');
const RENAME = replace(BOOK, "def action_lend", "def action_loan");

const warningsFor = async (edits: Edit[], given?: Edit[]) => summarize(await findingsFor(edits, given)).warnings;

test("a syntax error in a bundled script is named with its line", async () => {
  expect(await warningsFor([write(SCRIPT, 'import { a } from "@web/a";\r\nconst b = ;\r\n')])).toEqual([
    expect.stringContaining(`${SCRIPT}:2: Unexpected token.`),
  ]);
});

test.each<[string, Edit]>([
  ["a module with a BOM", write(SCRIPT, '\uFEFFimport a from "a";\nexport class B { static c = a?.d; #e; }')],
  ["a script that is not strict", write(SCRIPT, "with (window) { var octal = 010; }")],
  ["a script in Latin-1", write(SCRIPT, Buffer.from('var a = "é";', "latin1"))],
  ["a file that is in no bundle", write("library/static/src/draft.js", "const b = ;")],
])("%s gives no warning", async (_, edit) => {
  expect(await warningsFor([edit])).toEqual([]);
});

test("a button whose method is gone is named, though a module that is loaded later has one of that name", async () => {
  const elsewhere = insertBefore(SHOP, "class ", "class Other:\n    def action_lend(self):\n        pass\n\n\n");
  expect(await warningsFor([RENAME], [BUTTON, elsewhere])).toEqual([
    `A button in ${VIEWS} calls \`action_lend\`, which is gone from ${BOOK}. Change one of them.`,
  ]);
});

test.each<[string, Edit[], Edit[]]>([
  ["no button calls it", [RENAME], []],
  ["the button is renamed too", [RENAME, replace(VIEWS, "action_lend", "action_loan")], [BUTTON]],
  ["it moves", [RENAME, insertBefore(SHELF, "    name =", "    def action_lend(self):\n        pass\n\n")], [BUTTON]],
  [
    "it was an override",
    [RENAME, replace(BOOK, "super().action_lend()", "1")],
    [BUTTON, replace(BOOK, "return GREETING", "return super().action_lend()")],
  ],
])("a removed method gives no warning if %s", async (_, edits, given) => {
  expect(await warningsFor(edits, given)).toEqual([]);
});
