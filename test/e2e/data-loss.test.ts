import { beforeAll, expect, test } from "vitest";
import { DEPOT, DEPOT_LOSSES, DEPOT_ROWS } from "../support/data-loss-cases.ts";
import type { Repo } from "../support/repo.ts";
import { branchOff, yard } from "../support/shared.ts";

const env_name = "data-loss";
let repo: Repo;

const lossOf = async (args = {}) => (await yard.call("pull_and_apply", { env_name, ...args })).data_loss;
const write = (query: string) => yard.sql(env_name, query);
const columnsOf = async (table: string) =>
  (await yard.sql(env_name, `SELECT column_name FROM information_schema.columns WHERE table_name = '${table}'`)).flat();

beforeAll(async () => {
  // A branch's new modules are all installed, and this one must not be.
  const files = Object.entries(DEPOT.before).filter(([path]) => !path.startsWith("depot_spare/"));
  ({ repo } = await branchOff(env_name, Object.fromEntries(files)));
  for (const statement of DEPOT_ROWS.split(";")) await write(statement);
});

test("a dry run predicts what a pull then measures, and what Odoo did", async () => {
  repo.commit(Object.fromEntries(Object.entries(DEPOT.after).filter(([path]) => !path.startsWith("depot_spare/"))));
  expect(await lossOf({ dry_run: true })).toEqual(DEPOT_LOSSES);
  expect(await columnsOf("depot_item")).toContain("colour");

  expect(await lossOf()).toEqual(DEPOT_LOSSES);
  const columns = await columnsOf("depot_item");
  expect(columns.filter((name) => ["colour", "note", "order"].includes(name))).toEqual([]);
  expect(columns).toEqual(expect.arrayContaining(["lifted", "moved", "shared"]));
  const names = await yard.sql(env_name, "SELECT name FROM depot_item WHERE name IS NOT NULL ORDER BY name");
  expect(names.flat()).toEqual(["Frozen", "Kept", "Theirs"]);
  expect(await yard.value(env_name, "SELECT name FROM depot_crate")).toBe("Crate");
});

test("what a migration script drops is measured, and what it renames is no loss", async () => {
  repo.commit({
    "depot/__manifest__.py": ['"name"', '"version": "1.1", "name"'],
    "depot/models.py": ["summary =", "digest ="],
    "depot/migrations/1.1/pre-tidy.py": `def migrate(cr, version):
    cr.execute("ALTER TABLE depot_item RENAME summary TO digest")
    cr.execute("ALTER TABLE depot_item DROP COLUMN lifted")
    cr.execute("DROP TABLE depot_crate")
`,
  });
  expect(await lossOf()).toEqual([
    { kind: "table", name: "depot_crate", rows: 1 },
    { kind: "column", name: "depot_item.lifted", rows: 2 },
  ]);
});

test("rows that a script deletes are counted, apart from the records among them, and their snapshot is kept", async () => {
  await write(
    "INSERT INTO res_partner_category (name) SELECT jsonb_build_object('en_US', 'Old ' || n) FROM generate_series(1, 3) n",
  );
  await write("INSERT INTO depot_item (name) VALUES ('Scrap')");
  const memberships = await yard.value(env_name, "SELECT count(*) FROM res_groups_users_rel WHERE uid = 1");
  repo.commit({
    "depot/__manifest__.py": ['"1.1"', '"1.2"'],
    "depot/migrations/1.2/post-tidy.py": `from odoo import api

def migrate(cr, version):
    api.Environment(cr, 1, {})["depot.item"].search([("name", "in", ["Scrap", "Frozen"])]).unlink()
    cr.execute("DELETE FROM res_partner_category WHERE name->>'en_US' LIKE 'Old %'")
    cr.execute("INSERT INTO res_partner_category (name) SELECT jsonb_build_object('en_US', 'New') FROM generate_series(1, 3)")
    cr.execute("DELETE FROM res_groups_users_rel WHERE uid = 1")
`,
  });
  const { data_loss, snapshot, warnings } = await yard.call("pull_and_apply", { env_name });
  expect(data_loss).toEqual([
    { kind: "record", name: "depot.item_frozen", rows: 1 },
    { kind: "rows", name: "depot_item", rows: 1 },
    { kind: "rows", name: "res_groups_users_rel", rows: memberships },
    { kind: "rows", name: "res_partner_category", rows: 3 },
  ]);
  expect(warnings).toContainEqual(expect.stringContaining("3 rows of table res_partner_category"));
  expect((await yard.quick("list_snapshots", { env_name })).snapshots.at(-1)).toMatchObject({
    name: snapshot,
    kept: true,
  });
});

test("rows that a data file makes again are no loss, and a many2many that gets another table is one", async () => {
  const relation = (args: string) => `${repo.read("depot/models.py").split("\n\n\nclass Linked")[0]}


class Linked(models.Model):
    _inherit = "depot.item"

    partner_ids = fields.Many2many(${args})
`;
  repo.commit({
    "depot/models.py": relation('"res.partner"'),
    "depot/data/items.xml": [
      "</odoo>",
      `<record id="family" model="res.partner.category"><field name="name">Family</field>
        <field name="child_ids" eval="[(2, id) for id in obj().search([('name', '=', 'Child')]).ids] + [(0, 0, {'name': 'Child'})]" model="res.partner.category"/>
      </record></odoo>`,
    ],
  });
  expect(await lossOf()).toEqual([]);
  await write("INSERT INTO depot_item_res_partner_rel SELECT min(id), 1 FROM depot_item");
  const child = () => yard.value(env_name, "SELECT id FROM res_partner_category WHERE name->>'en_US' = 'Child'");
  const before = await child();
  repo.commit({ "depot/models.py": relation('"res.partner", "depot_item_res_partner_rel"') });
  expect([await lossOf({ dry_run: true }), await lossOf()]).toEqual([[], []]);
  expect(await child()).toBeGreaterThan(before);

  repo.commit({ "depot/models.py": relation('"res.partner", relation="depot_keepers"') });
  const expected = [{ kind: "table", name: "depot_item_res_partner_rel", rows: 1, left_behind: true }];
  expect([await lossOf({ dry_run: true }), await lossOf()]).toEqual([expected, expected]);
});

test("a module left `to remove` takes its tables, columns and values along", async () => {
  await write("UPDATE depot_item SET state = 'lent' WHERE name = 'Kept'");
  await write("UPDATE ir_module_module SET state = 'to remove' WHERE name = 'depot_plus'");
  const expected = [
    { kind: "table", name: "depot_box", rows: 1 },
    { kind: "table", name: "depot_box_depot_item_rel", rows: 1 },
    { kind: "column", name: "depot_item.moved", rows: 2 },
    { kind: "column", name: "depot_item.shared", rows: 2 },
    { kind: "selection", name: "depot_item.state = lent", rows: 1 },
  ];
  expect(await lossOf({ dry_run: true })).toEqual(expected);
  expect(await lossOf()).toEqual(expected);
});
