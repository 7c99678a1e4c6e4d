import { expect, test } from "vitest";
import { BASE_FILES } from "../../support/smart-pull-cases.ts";
import { findingsFor, insertBefore, MANIFEST, remove, replace, testScenarios, UPGRADE, write } from "./scenario.ts";

const FRENCH = "library/i18n/fr.po";
const POT = "library/i18n/library.pot";
const TEMPLATE = String(BASE_FILES[FRENCH]).replace("Numéro du livre", "");
const codeTerm = insertBefore(
  FRENCH,
  "#. module",
  '#. odoo-python\n#: code:addons/library/models/book.py:7\nmsgid "Hi"\nmsgstr "Salut"\n\n',
);

testScenarios([
  ["a new language", UPGRADE, [write("library/i18n/de.po", String(BASE_FILES[FRENCH]))]],
  ["a file that cannot be read", UPGRADE, [replace(FRENCH, 'livre"', "livre")]],
  [
    "header, comments and wrapping",
    "refresh",
    [
      replace(FRENCH, '"Numéro du', '""\n"Numéro "\n"du'),
      insertBefore(FRENCH, '"Content', '"PO-Revision-Date: 2026\\n"\n'),
    ],
  ],
  ["a term of the code", "restart", [codeTerm]],
  ["a term of the code on Odoo 15", UPGRADE, [codeTerm], [replace(MANIFEST, "19.0", "15.0")]],
  ["a line number", "refresh", [replace(FRENCH, "py:7", "py:9")], [codeTerm]],
  ["a language removed", "refresh, warns", [remove(FRENCH)]],
  ["a template added", "none", [write(POT, TEMPLATE)]],
  ["a template that points a term at another field", UPGRADE, [replace(POT, "isbn", "name")], [write(POT, TEMPLATE)]],
  ["a term that the template lacks", "refresh, warns", [codeTerm], [write(POT, TEMPLATE)]],
]);

test("a changed translation asks to overwrite the stored one", async () => {
  expect(await findingsFor([replace(FRENCH, "Numéro", "Code")])).toMatchObject([{ translations: true }]);
});
