import { describe, expect, test } from "vitest";
import { BASE_FILES } from "../../support/smart-pull-cases.ts";
import {
  DATA,
  findingsFor,
  insertBefore,
  MANIFEST,
  remove,
  replace,
  type Scenario,
  testScenarios,
  UPGRADE,
  write,
} from "./scenario.ts";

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

describe("in a database", () => {
  const context = { languages: ["en_US", "fr_BE", "es_MX", "zh_HK", "sr@latin"] };
  const GERMAN = "library/i18n/de.po";
  const po = (name: string) => write(`library/${name}.po`, String(BASE_FILES[FRENCH]));
  const inRecord = (name: string) => insertBefore(DATA, "</record>", `<field name="${name}">Atlas</field>`);
  const onlyGerman = [remove(FRENCH), po("i18n/de"), write(POT, TEMPLATE)];
  testScenarios(
    [
      ...["i18n/fr_BE", "i18n_extra/fr", "i18n/es", "i18n/es_419", "i18n/zh_TW", "i18n/en", "i18n/sr@latin"].map(
        (name): Scenario => [name, UPGRADE, [po(name)]],
      ),
      ...["i18n/de", "i18n_extra/de", "i18n/fr_CA", "i18n/zh_CN", "i18n/sr"].map(
        (name): Scenario => [name, "none", [po(name)]],
      ),
      ["a term of the code", "none", [{ ...codeTerm, path: GERMAN }], [po("i18n/de")]],
      ["a file that cannot be read", "none", [write(GERMAN, "<<<<<<<")]],
      ["a language removed", "none", [remove(GERMAN)], [po("i18n/de")]],
      [
        "more than a plan can compare",
        "none",
        ["de", "it", "nl", "pl", "pt"].map((code) => write(`library/i18n/${code}.po`, "#".repeat(2e6))),
      ],
      ["a template for no loaded language", "none", [replace(POT, "isbn", "name")], onlyGerman],
      ["a template for some", UPGRADE, [replace(POT, "isbn", "name")], [po("i18n/de"), write(POT, TEMPLATE)]],
      [
        "a template that affects only another language",
        "none",
        [replace(POT, "isbn", "name")],
        [...onlyGerman, write(FRENCH, "")],
      ],
      ["in a record", UPGRADE, [inRecord("name@fr")]],
      ["in a record, not loaded", "none", [inRecord("name@de")]],
    ],
    context,
  );
  testScenarios([["es_419 for Spain", "none", [po("i18n/es_419")]]], { languages: ["es_ES"] });

  test("only a loaded language asks to overwrite", async () => {
    const findings = await findingsFor([po("i18n/de"), replace(DATA, ">120<", ">121<")], [], context);
    expect(findings).toEqual([
      { path: DATA, module: "library", action: "upgrade", reason: expect.any(String) },
      { path: GERMAN, module: "library", action: "none", reason: "language `de` is not loaded" },
    ]);
  });
});
