// A project of a customer's size: one module that depends on Odoo's main apps, and 20 modules on top of it.
import { type Changes, manifest } from "../test/support/repo.ts";

export const BASE = "acme_base";
const APPS = ["sale_management", "crm", "stock", "purchase", "account", "project", "hr", "website_sale"];
const DEPENDENTS = Array.from({ length: 20 }, (_, index) => `acme_part_${index + 1}`);
export const MODULES = [BASE, ...DEPENDENTS];
const KINDS = ["item", "line", "stage", "tag"];

/** Brings the database to about 2.7 GB. */
export const FILL_BIG_TABLE = `INSERT INTO ${BASE}_line (name, note, amount)
  SELECT 'Line ' || n, repeat(md5(n::text), 28), n FROM generate_series(1, 2500000) AS n`;

const modelName = (module: string, kind: string) => `${module.replaceAll("_", ".")}.${kind}`;

const model = (module: string, kind: string) => `

class ${kind[0].toUpperCase()}${kind.slice(1)}(models.Model):
    _name = "${modelName(module, kind)}"
    _description = "${module} ${kind}"

    name = fields.Char(required=True)
    note = fields.Text()
    amount = fields.Float()
    partner_id = fields.Many2one("res.partner")
    doubled = fields.Float(compute="_compute_doubled")

    @api.depends("amount")
    def _compute_doubled(self):
        for record in self:
            record.doubled = record.amount * 2
`;

const orderField = (module: string) => `

class SaleOrder(models.Model):
    _inherit = "sale.order"

    ${module}_code = fields.Char("Code of ${module}")
`;

const ORDER_METHOD = `
    def acme_state(self):
        return "body 0"
`;

export const view = (id: string, modelOfView: string, arch: string, parent?: string) => `
  <record id="${id}" model="ir.ui.view">
    <field name="name">${id}</field>
    <field name="model">${modelOfView}</field>${parent ? `<field name="inherit_id" ref="${parent}"/>` : ""}
    <field name="arch" type="xml">${arch}</field>
  </record>`;

export const orderView = (id: string, field: string) =>
  view(id, "sale.order", `<field name="partner_id" position="after">${field}</field>`, "sale.view_order_form");

function views(module: string) {
  const fields = '<field name="name"/><field name="partner_id"/><field name="amount"/>';
  const own = KINDS.flatMap((kind) =>
    ["form", "list", "search"].map((type) =>
      view(`${kind}_${type}`, modelName(module, kind), `<${type}>${fields}</${type}>`),
    ),
  );
  return `<odoo>${own.join("")}${orderView("order_form", `<field name="${module}_code"/>`)}\n</odoo>\n`;
}

function moduleFiles(module: string): Changes {
  const isBase = module === BASE;
  const data = ["ir.model.access.csv", "views.xml", ...(isBase ? ["data.xml"] : [])];
  const access = KINDS.map((kind) => `access_${kind},${kind},model_${module}_${kind},base.group_user,1,1,1,1\n`);
  const classes = KINDS.map((kind) => model(module, kind)).join("") + orderField(module);
  const depends = isBase ? APPS : [BASE];
  return {
    [`${module}/__manifest__.py`]: manifest(module, JSON.stringify({ depends, data }).slice(1, -1)),
    [`${module}/__init__.py`]: `from . import ${isBase ? "controllers, " : ""}models\n`,
    [`${module}/models.py`]: `from odoo import api, fields, models\n${classes}${isBase ? ORDER_METHOD : ""}`,
    [`${module}/views.xml`]: views(module),
    [`${module}/ir.model.access.csv`]: `id,name,model_id:id,group_id:id,perm_read,perm_write,perm_create,perm_unlink\n${access.join("")}`,
  };
}

/** The page /acme/state shows the result of each kind of change. */
const CONTROLLER = `from odoo import http
from odoo.http import request

CONSTANT = "constant 0"


class Acme(http.Controller):
    @http.route("/acme/state", auth="public")
    def state(self):
        env = request.env(su=True)
        order = env["sale.order"].search([], limit=1)
        added = [f"{name}={order[name]}" for name in order._fields if name.startswith("added_")]
        views = env["ir.ui.view"].search([("model", "=", "sale.order"), ("name", "like", "added_")]).mapped("name")
        return " ".join([order.acme_state(), CONSTANT, env.ref("${BASE}.first_stage").name, *added, *views])
`;

export const LARGE_PROJECT: Changes = Object.assign({}, ...MODULES.map(moduleFiles), {
  [`${BASE}/controllers.py`]: CONTROLLER,
  [`${BASE}/data.xml`]: `<odoo>
  <record id="first_stage" model="${modelName(BASE, "stage")}"><field name="name">record 0</field></record>
</odoo>
`,
  [`${BASE}/i18n/de.po`]: `msgid ""
msgstr "Content-Type: text/plain; charset=UTF-8\\n"

#. module: ${BASE}
#: model:ir.model.fields,field_description:${BASE}.field_${BASE}_item__note
msgid "Note"
msgstr "Notiz 0"
`,
});
