import { odooFeatures } from "../server/support/odoo-versions.ts";

/** The files of a small module that installs and passes its test: a model, its access rights, views and a menu. */
export function moduleFiles(name: string, series: string, author: string): Record<string, string> {
  const words = name.split("_").flatMap((word) => (word ? word.charAt(0).toUpperCase() + word.slice(1) : []));
  const [title, model, list] = [words.join(" "), `${name}.item`, odooFeatures(series).listView];
  const view = (type: string, arch: string): string => `    <record id="item_${type}" model="ir.ui.view">
        <field name="name">${model}.${type}</field>
        <field name="model">${model}</field>
        <field name="arch" type="xml">
            ${arch.replaceAll("\n", "\n            ")}
        </field>
    </record>`;
  return {
    "__init__.py": "from . import models\n",
    "__manifest__.py": `{
    "name": "${title}",
    "version": "${series}.1.0.0",
    "author": ${JSON.stringify(author)},
    "license": "LGPL-3",
    "depends": ["web"],
    "data": [
        "security/ir.model.access.csv",
        "views/item_views.xml",
    ],
}
`,
    "models/__init__.py": "from . import item\n",
    "models/item.py": `from odoo import fields, models


class ${words.join("")}Item(models.Model):
    _name = "${model}"
    _description = "${title} Item"

    name = fields.Char(required=True)
    done = fields.Boolean()

    def action_done(self):
        self.done = True
`,
    "security/ir.model.access.csv": `id,name,model_id:id,group_id:id,perm_read,perm_write,perm_create,perm_unlink
access_item_user,${model} user,model_${name}_item,base.group_user,1,1,1,1
`,
    "views/item_views.xml": `<?xml version="1.0" encoding="utf-8"?>
<odoo>
${view(list, `<${list}>\n    <field name="name"/>\n    <field name="done"/>\n</${list}>`)}

${view(
  "form",
  `<form>
    <header>
        <button name="action_done" type="object" string="Mark as done"/>
    </header>
    <sheet>
        <group>
            <field name="name"/>
            <field name="done"/>
        </group>
    </sheet>
</form>`,
)}

    <record id="item_action" model="ir.actions.act_window">
        <field name="name">Items</field>
        <field name="res_model">${model}</field>
        <field name="view_mode">${list},form</field>
    </record>

    <menuitem id="menu_root" name="${title}" action="item_action"/>
</odoo>
`,
    "tests/__init__.py": "from . import test_item\n",
    "tests/test_item.py": `from odoo.tests import TransactionCase


class TestItem(TransactionCase):
    def test_done(self):
        item = self.env["${model}"].create({"name": "First"})
        item.action_done()
        self.assertTrue(item.done)
`,
  };
}
