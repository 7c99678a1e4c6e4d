// Checks against a real Odoo that what smart pull leaves out would have changed nothing, and that the rest does.
import { beforeAll, describe, expect, test } from "vitest";
import { IDLE_EDITS, STORED_EDITS, shelfWith } from "../support/field-edits.ts";
import { signIn } from "../support/odoo.ts";
import { type Changes, manifest } from "../support/repo.ts";
import { branchOff, yard } from "../support/shared.ts";
import { applyEdits, BASE_FILES, HISTORY_CASES } from "../support/smart-pull-cases.ts";

const env_name = "least-action";
const SHELF = "library/models/shelf.py";
const GERMAN = "library/i18n/de.po";
const german = (label: string, greeting: string): string =>
  `${BASE_FILES["library/i18n/fr.po"]?.replace("Numéro du livre", label)}
#. module: library
#. odoo-python
#: code:addons/library/models/book.py:0
msgid "Enjoy the book"
msgstr "${greeting}"
`;

let it: Awaited<ReturnType<typeof branchOff>>;
beforeAll(async () => {
  it = await branchOff(env_name, { [GERMAN]: german("Nummer", "Hallo") });
});

function pull(changes: Changes, args = {}) {
  it.repo.commit(changes);
  return yard.quick("pull_and_apply", { env_name, ...args });
}

async function dryRun(changes: Changes) {
  const plan = await pull(changes, { dry_run: true });
  it.repo.git("reset", "--hard", "HEAD~");
  return plan;
}

describe("a translation into a language that is not loaded", () => {
  const label = async (lang: string) =>
    (await (await signIn(it.env))("library.book", "fields_get", [["isbn"]], { context: { lang } })).isbn.string;
  const notLoaded = { path: GERMAN, module: "library", action: "none", reason: "language `de` is not loaded" };

  test("upgrades nothing in a create", async () => {
    const { steps, ...deployment } = await yard.quick("get_deployment", { env_name, number: 1 });
    expect(JSON.stringify(deployment)).toContain(notLoaded.reason);
    expect(steps.map(({ name }) => name).join()).not.toContain("Upgrade");
  });

  test("does not overwrite another language's terms in a mixed commit", async () => {
    const odoo = await signIn(it.env);
    const [isbn] = await odoo("ir.model.fields", "search", [
      [
        ["model", "=", "library.book"],
        ["name", "=", "isbn"],
      ],
    ]);
    await odoo("ir.model.fields", "update_field_translations", [[isbn], "field_description", { fr_FR: "Cote" }]);
    const outcome = await pull({
      [GERMAN]: german("Kennung", "Hallo"),
      "library/models/book.py": ["return GREETING", 'return self.env._("Enjoy the book")'],
      "library/data/library_data.xml": [">120<", ">121<"],
    });
    expect(outcome).toMatchObject({ upgrade: ["library"], files: expect.arrayContaining([notLoaded]) });
    expect(await label("fr_FR")).toBe("Cote");
  });

  test("loads nothing in a pull, and is there once the language is loaded", async () => {
    const pid = () => yard.sh(env_name, "pgrep -nf 'supervisor[.]py odoo'");
    const before = await pid();
    const outcome = await pull({ [GERMAN]: german("Buchnummer", "Viel Spaß") });
    expect(outcome).toMatchObject({ action: "none", snapshot: null, files: [notLoaded] });

    const odoo = await signIn(it.env);
    const lang_ids = await odoo("res.lang", "search", [[["code", "=", "de_CH"]]], { context: { active_test: false } });
    await odoo("base.language.install", "lang_install", [
      await odoo("base.language.install", "create", [{ lang_ids }]),
    ]);
    expect(await label("de_CH")).toBe("Buchnummer");
    expect(await odoo("library.book", "action_lend", [[]], { context: { lang: "de_CH" } })).toBe("Viel Spaß");
    expect(await pid()).toBe(before);

    const next = await dryRun({ [GERMAN]: german("Signatur", "Viel Spaß") });
    expect(next).toMatchObject({ action: "upgrade", upgrade: ["library"] });
  });
});

test("an upgrade changes just the fields whose edits ask for one", async () => {
  const stored = async (): Promise<Record<string, string>> =>
    Object.fromEntries(
      await yard.sql(
        env_name,
        `SELECT f.name, md5(concat(to_jsonb(f) - 'write_date', c.udt_name, c.is_nullable))
         FROM ir_model_fields f LEFT JOIN information_schema.columns c
           ON c.table_name = 'library_shelf' AND c.column_name = f.name
         WHERE f.model = 'library.shelf'`,
      ),
    );
  const edits = [...IDLE_EDITS, ...STORED_EDITS];
  await pull({ [SHELF]: shelfWith(edits, "before") });
  const before = await stored();
  expect(await pull({ [SHELF]: shelfWith(edits, "after") })).toMatchObject({ upgrade: ["library"] });
  const after = await stored();
  const changed = Object.keys(after).filter((name) => after[name] !== before[name]);
  expect(changed.sort()).toEqual(STORED_EDITS.map(([name]) => name).sort());
});

describe("Odoo's own SQL", () => {
  test("an override of a view's helper rebuilds the view", async () => {
    const definition = () => yard.value(env_name, "SELECT pg_get_viewdef('res_device') LIKE '%platform IS NOT NULL%'");
    const files = applyEdits(BASE_FILES, HISTORY_CASES.find(({ name }) => name.includes("device view"))?.edits ?? []);
    const changes = Object.entries(files).filter(([path, content]) => content !== BASE_FILES[path]);
    expect(await definition()).toBe(false);
    expect(await pull(Object.fromEntries(changes) as Changes)).toMatchObject({ upgrade: ["library"] });
    expect(await definition()).toBe(true);
  });

  test.each([
    ["crm.lead", "_phone_get_number_fields", "upgrade"],
    ["mailing.trace.report", "_report_get_request_where_items", "upgrade"],
    ["res.partner", "_where", "restart"],
  ])("the image, and not the name, decides for %s.%s", async (model, method, action) => {
    const code = `\n\nclass Other(models.Model):\n    _inherit = "${model}"\n\n    def ${method}(self):\n        return []\n`;
    expect(await dryRun({ [SHELF]: it.repo.read(SHELF) + code })).toMatchObject({ action });
  });

  test("an override of a helper of sale.report, which is no view, restarts", async () => {
    await pull({
      "royalties/__manifest__.py": manifest("Royalties", '"depends": ["sale"]'),
      "royalties/__init__.py": `from odoo import models


class SaleReport(models.Model):
    _inherit = "sale.report"

    def _where_sale(self):
        return super()._where_sale() + " AND 41 > 0"

    def query_text(self):
        return str(self._table_query)
`,
    });
    expect(await pull({ "royalties/__init__.py": ["41", "42"] })).toMatchObject({ action: "restart", snapshot: null });
    expect(await (await signIn(it.env))("sale.report", "query_text", [[]])).toContain("AND 42 > 0");
    expect(await yard.value(env_name, "SELECT to_regclass('sale_report') IS NULL")).toBe(true);
  });
});
