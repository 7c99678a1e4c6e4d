import type { DataLoss } from "../../server/smart-pull/data-loss.ts";

/** The files of three modules. A line that ends in `# old` or `# new` is in that version alone. */
function filesOf(side: "old" | "new"): Record<string, string> {
  const other = side === "old" ? "new" : "old";
  const manifest = (more: string) => `{"name": "Depot", "author": "Example", "license": "LGPL-3", ${more}}\n`;
  const files = {
    "depot/__manifest__.py": manifest(`"depends": ["utm"], "data": [
    "data/items.xml",
    "data/depot.tag.csv",
    "data/more.xml", # old
]`),
    "depot/__init__.py": `from . import models
from . import partner # old
`,
    "depot/partner.py": `from odoo import fields, models


class Partner(models.Model):
    _inherit = "res.partner"

    depot_code = fields.Char()
    ref = fields.Char(string="Depot Reference")


class Image(models.AbstractModel):
    _inherit = "image.mixin"

    depot_credit = fields.Char()
`,
    "depot/models.py": `from odoo import fields, models

STATES = [
    ("here", "Here"),
    ("lost", "Lost"), # old
    ("unused", "Unused"), # old
]


class Noted(models.AbstractModel):
    _name = "depot.noted"
    _description = "Noted"

    note = fields.Char() # old
    remark = fields.Char()
    lifted = fields.Char() # new


class Item(models.Model):
    _name = "depot.item"
    _inherit = ["depot.noted"]
    _description = "Item"

    name = fields.Char()
    order = fields.Integer() # old
    colour = fields.Char() # old
    color = fields.Char() # new
    blank = fields.Char() # old
    fragile = fields.Boolean() # old
    lifted = fields.Char() # old
    moved = fields.Char() # old
    shared = fields.Char() # old
    tag_id = fields.Many2one("depot.tag")
    tag_name = fields.Char(related="tag_id.name", store=True) # old
    tag_ids = fields.Many2many("depot.tag", string="Tags") # old
    state = fields.Selection(STATES)
    weight = fields.Float() # old
    weight = fields.Integer() # new
    amount = fields.Integer() # old
    amount = fields.Float() # new
    summary = fields.Char() # old
    summary = fields.Text() # new
    code = fields.Char() # old
    code = fields.Integer() # new
    title = fields.Char(translate=True) # old
    title = fields.Char() # new
    slogan = fields.Char() # old
    slogan = fields.Char(translate=True) # new


class Tag(models.Model):
    _name = "depot.tag"
    _table = "depot_labels"
    _inherit = ["depot.noted"] # old
    _description = "Tag"

    name = fields.Char()


class Crate(models.Model): # old
    _name = "depot.crate" # old
    _description = "Crate" # old
    name = fields.Char() # old


class Wizard(models.TransientModel):
    _name = "depot.wizard"
    _description = "Wizard"

    answer = fields.Char() # old
`,
    "depot/data/items.xml": `<odoo>
    <record id="item_kept" model="depot.item"><field name="name">Kept</field></record>
    <record id="item_gone" model="depot.item"><field name="name">Gone</field></record> # old
    <record id="item_overridden" model="depot.item"><field name="name">Ours</field></record> # old
    <record id="crate" model="depot.crate"><field name="name">Crate</field></record> # old
    <menuitem id="menu" name="Depot"/> # old
    <delete id="item_deleted" model="depot.item"/> # new
    <data noupdate="1">
        <record id="item_frozen" model="depot.item"><field name="name">Frozen</field></record> # old
        <record id="item_deleted" model="depot.item"><field name="name">Deleted</field></record> # old
    </data>
</odoo>
`,
    "depot/data/more.xml": `<odoo><record id="item_unlisted" model="depot.item"><field name="name">Unlisted</field></record></odoo>\n`,
    "depot/data/depot.tag.csv": "id,name\ntag_kept,Kept\ntag_gone,Gone # old\n",
    "depot_plus/__manifest__.py": manifest(`"depends": ["depot"], "data": ["items.xml"]`),
    "depot_plus/__init__.py": "from . import models\n",
    "depot_plus/items.xml": `<odoo><record id="depot.item_overridden" model="depot.item"><field name="name">Theirs</field></record></odoo>\n`,
    "depot_plus/models.py": `from odoo import fields, models


class Item(models.Model):
    _inherit = "depot.item"

    shared = fields.Char()
    moved = fields.Char() # new
    state = fields.Selection(selection_add=[
        ("sold", "Sold"), # old
        ("lent", "Lent"),
    ])


class Box(models.Model):
    _name = "depot.box"
    _inherit = ["depot.noted", "utm.mixin"] # old
    _inherit = ["depot.noted"] # new
    _description = "Box"

    item_ids = fields.Many2many("depot.item")
`,
    "depot_spare/__manifest__.py": manifest(`"depends": ["depot"]`),
    "depot_spare/__init__.py": "from . import models\n",
    "depot_spare/models.py": `from odoo import fields, models


class Item(models.Model):
    _inherit = "depot.item"

    order = fields.Integer()
`,
  };
  const choose = (text: string) =>
    text.replace(new RegExp(`^.* # ${other}\n`, "gm"), "").replaceAll(` # ${side}\n`, "\n");
  return Object.fromEntries(Object.entries(files).map(([path, text]) => [path, choose(text)]));
}

export const DEPOT = { before: filesOf("old"), after: filesOf("new") };

/** For a database with `depot` and `depot_plus`, but not `depot_spare`. */
export const DEPOT_ROWS = `
  INSERT INTO depot_item ("order", colour, blank, fragile, note, lifted, moved, shared, tag_name, state, weight, amount,
    summary, code, title, slogan) VALUES
    (1, 'red', '', false, 'a', 'a', 'a', 'a', 'a', 'lost', 1.5, 1, 'a', '007', '{"en_US": "Cup"}', 'a'),
    (2, NULL, NULL, false, 'b', 'b', 'b', 'b', 'b', 'lost', 2, 2, 'b', '12', '{"en_US": "Pot"}', 'b'),
    (0, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, 'sold', NULL, NULL, NULL, NULL, NULL, NULL);
  INSERT INTO depot_labels (name, note, remark) VALUES ('Own', 'a', 'a');
  INSERT INTO depot_item_depot_labels_rel SELECT min(i.id), min(l.id) FROM depot_item i, depot_labels l;
  INSERT INTO depot_box (note, medium_id) SELECT 'a', min(id) FROM utm_medium;
  INSERT INTO depot_box_depot_item_rel SELECT min(b.id), min(i.id) FROM depot_box b, depot_item i;
  INSERT INTO depot_wizard (answer) VALUES ('a');
  UPDATE res_partner SET depot_code = 'a', depot_credit = 'a', ref = 'a' WHERE id = 1`;

export const DEPOT_LOSSES: DataLoss[] = [
  { kind: "record", name: "depot.item_deleted", rows: 1 },
  { kind: "record", name: "depot.item_gone", rows: 1 },
  { kind: "record", name: "depot.item_unlisted", rows: 1 },
  { kind: "record", name: "depot.tag_gone", rows: 1 },
  { kind: "column", name: "depot_box.medium_id", rows: 1 },
  { kind: "column", name: "depot_box.note", rows: 1 },
  { kind: "table", name: "depot_crate", rows: 1, left_behind: true },
  { kind: "column", name: "depot_item.code", rows: 1 },
  { kind: "column", name: "depot_item.colour", rows: 1 },
  { kind: "column", name: "depot_item.note", rows: 2 },
  { kind: "column", name: "depot_item.order", rows: 2 },
  { kind: "selection", name: "depot_item.state = lost", rows: 2 },
  { kind: "selection", name: "depot_item.state = sold", rows: 1 },
  { kind: "column", name: "depot_item.weight", rows: 1 },
  { kind: "table", name: "depot_item_depot_labels_rel", rows: 1, left_behind: true },
  { kind: "column", name: "depot_labels.note", rows: 1 },
  { kind: "column", name: "depot_labels.remark", rows: 1 },
  { kind: "column", name: "res_partner.depot_code", rows: 1 },
  { kind: "column", name: "res_partner.depot_credit", rows: 1 },
];
