/** A field's name, and its declaration before and after an edit, without `fields.`. */
export type FieldEdit = [name: string, before: string, after: string];

const COMPUTE = 'compute="_compute_it"';
const RELATED = 'related="shelf_id.name"';

/** Odoo stores the same before and after each of these. */
export const IDLE_EDITS: FieldEdit[] = [
  ["page_count", "Integer()", 'Integer("Page Count")'],
  ["line2b", 'Char(string="Line2B")', "Char()"],
  ["home_shelf_id", 'Many2one("library.shelf")', 'Many2one("library.shelf", "Home Shelf", ondelete="set null")'],
  ["room_ids", 'Many2many("library.room")', 'Many2many("library.room", string="Room", ondelete="cascade")'],
  [
    "room_id",
    'Many2one("library.room", required=True)',
    'Many2one("library.room", required=True, ondelete="restrict")',
  ],
  ["plain", "Char()", "Char(store=True, copy=True, readonly=False, required=False, index=False, translate=False)"],
  ["unset", 'Char(help="", size=None, compute=None, company_dependent=False)', "Char()"],
  ["state", 'Selection([("a", "A")])', 'Selection([("a", "A")], copy=False, validate=False)'],
  ["indexed", "Char(index=True)", 'Char(index="btree")'],
  ["computed", `Char(${COMPUTE})`, `Char(${COMPUTE}, store=False, readonly=True, copy=False)`],
  ["inversed", `Char(${COMPUTE}, inverse="_set_it")`, `Char(${COMPUTE}, inverse="_set_it", readonly=False)`],
  ["editable", `Char(${COMPUTE}, readonly=False)`, `Char(${COMPUTE}, readonly=False, inverse="_set_it")`],
  ["searched", `Char(${COMPUTE}, store=True)`, `Char(${COMPUTE}, store=True, search="_search_it")`],
  ["linked", `Char(${RELATED})`, `Char(${RELATED}, store=False, readonly=True, copy=False)`],
  ["scan", "Binary()", "Binary(attachment=True)"],
  ["blurb", "Html()", 'Html(sanitize=True, strip_style=False, sanitize_output_method="xml")'],
  ["weight", "Float(min_display_digits=2)", "Float(min_display_digits=3)"],
  ["optional", "Char()", 'Char(default="a")'],
  ["filled", 'Char(required=True, default="a")', 'Char(required=True, default="b")'],
  ["emptied", 'Char(required=True, default="a")', "Char(required=True)"],
];

/** Each of these looks like one of the above, and changes what Odoo stores. */
export const STORED_EDITS: FieldEdit[] = [
  ["word_count", "Integer()", 'Integer("Word count")'],
  ["spare_shelf_id", 'Many2one("library.shelf")', 'Many2one("library.shelf", "Spare Shelf Id")'],
  ["shelf_name", `Char(${RELATED})`, `Char("Shelf Name", ${RELATED})`],
  ["kept", `Char(${COMPUTE}, store=True)`, `Char(${COMPUTE})`],
  ["kept_link", `Char(${RELATED}, store=True)`, `Char(${RELATED})`],
  ["open", `Char(${COMPUTE}, readonly=False)`, `Char(${COMPUTE})`],
  ["copied", `Char(${COMPUTE}, store=True)`, `Char(${COMPUTE}, store=True, copy=True)`],
  [
    "copied_if_open",
    `Char(${COMPUTE}, store=True, inverse="_set_it")`,
    `Char(${COMPUTE}, store=True, inverse="_set_it", readonly=False)`,
  ],
  ["set_too", `Char(${COMPUTE})`, `Char(${COMPUTE}, inverse="_set_it")`],
  ["book_ids", 'One2many("library.book", "shelf_id")', 'One2many("library.book", "shelf_id", copy=True)'],
  ["display_name", `Char(${COMPUTE}, string="Title")`, `Char(${COMPUTE})`],
  ["height", "Float()", "Float(min_display_digits=2)"],
  ["code", "Char(required=True)", 'Char(required=True, default="new")'],
  ["rank", "Integer(required=True, default=None)", "Integer(required=True, default=lambda self: 0)"],
];

/** Declares the fields on `library.shelf`, which has rows, in the form that `side` picks. */
export function shelfWith(edits: FieldEdit[], side: "before" | "after"): string {
  const fields = edits.map(([name, before, after]) => `    ${name} = fields.${side === "before" ? before : after}\n`);
  return `from odoo import fields, models


class Shelf(models.Model):
    _name = "library.shelf"
    _description = "Shelf"

    name = fields.Char(required=True)
    floor = fields.Integer()
    shelf_id = fields.Many2one("library.shelf")
${fields.join("")}
    def _compute_it(self):
        pass

    def _set_it(self):
        pass

    def _search_it(self, operator, value):
        return []


class Room(models.Model):
    _name = "library.room"
    _description = "Room"

    name = fields.Char(required=True)
`;
}
