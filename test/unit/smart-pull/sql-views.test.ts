import { describe } from "vitest";
import type { DiffContext } from "../../../server/smart-pull/diff/diff.ts";
import type { Edit } from "../../support/smart-pull-cases.ts";
import { insertBefore, MANIFEST, replace, type Scenario, SHELF, SHOP, testScenarios, UPGRADE } from "./scenario.ts";

const SHOP_MANIFEST = "addons/retail/library_shop/__manifest__.py";
const IN_SHOP = "upgrade library_shop";
const EDIT = [replace(SHOP, "AND 1", "AND 2")];
const method = (name: string, result = '" AND 1"'): string => `def ${name}(self):\n        return ${result}`;
const extend = (model: string, body: string, path = SHOP): Edit =>
  insertBefore(path, "class", `class Extension(models.Model):\n    _inherit = "${model}"\n    ${body}\n`);
const override = (model: string, name: string, outcome: string, ...given: Edit[]): Scenario => [
  `${name}() of ${model}${given.map((edit) => `, with ${edit.replace?.[1]}`)}`,
  outcome,
  EDIT,
  [extend(model, method(name)), ...given],
];
const onSeries = (series: string): Edit => replace(SHOP_MANIFEST, "19.0", series);

describe("with no image", () => {
  testScenarios([
    override("res.device", "_where", IN_SHOP),
    override("res.device", "_order_by", IN_SHOP),
    override("timesheets.analysis.report", "_table_query", IN_SHOP),
    override("crm.partner.report.assign", "_table_query", "restart"),
    override("res.device", "_revoke", "restart"),
    override("hr.employee.public", "_get_fields", IN_SHOP),
    override("res.partner", "_get_fields", "restart"),
    override("product.product", "_select_seller", "restart"),
    override("mail.thread", "_query", "restart"),
    override("report.pos.order", "_read_group_select", "restart"),
    override("report.account.report_invoice", "_get_report_values", "restart"),
    override("sale.report", "_query", IN_SHOP, onSeries("15.0")),
    override("sale.report", "_query", "restart", onSeries("16.0")),
    override("im_livechat.report.channel", "_where", IN_SHOP, onSeries("18.0")),
    override("im_livechat.report.channel", "_where", "restart"),
    override("sale.report", "_query", "restart", replace(SHOP_MANIFEST, "19.0.1.0.0", "1.0")),
    override(
      "sale.report",
      "_query",
      IN_SHOP,
      replace(SHOP_MANIFEST, "19.0.1.0.0", "1.0"),
      replace(MANIFEST, "19.0.1.0.0", "1.0"),
    ),
  ]);
});

describe("with what an image says", () => {
  const odoo: DiffContext["odoo"] = {
    serves: (module) => ["base", "web"].includes(module),
    sqlMembers: {
      init: { "fleet.usage": ["_period", "rows"], "sale.report": ["_query"], "dated.mixin": ["_date_column"] },
      tableQuery: { "stock.report": ["_select", "_table_query"] },
    },
  };
  const needsExtraAddon = replace(MANIFEST, '"web"', '"web_enterprise"');
  const dated = (body: string): Edit =>
    insertBefore(
      SHOP,
      "class",
      `class Loan(models.Model):\n    _name = "loan"\n    _inherit = ["dated.mixin"]\n    ${body}\n`,
    );
  testScenarios(
    [
      override("fleet.usage", "rows", IN_SHOP),
      override("fleet.usage", "_where", "restart"),
      override("sale.report", "_query", IN_SHOP),
      override("report.pos.order", "_select", "restart"),
      override("stock.report", "_select", "restart"),
      override("helpdesk.report", "_select", IN_SHOP, needsExtraAddon),
      override("stock.report", "_select", "restart", needsExtraAddon),
      [
        "an override removed",
        IN_SHOP,
        [replace(SHOP, "def rows", "def other")],
        [extend("fleet.usage", method("rows"))],
      ],
      ["an attribute", IN_SHOP, EDIT, [extend("fleet.usage", '_period = "AND 1"')]],
      ["a member of a mixin", IN_SHOP, EDIT, [dated('_date_column = "AND 1"')]],
      [
        "a helper of an override",
        IN_SHOP,
        EDIT,
        [extend("fleet.usage", `${method("rows", "self._more()")}\n    ${method("_more")}`)],
      ],
      [
        "a helper of an override in a dependency",
        IN_SHOP,
        EDIT,
        [extend("fleet.usage", method("rows", "self._more()"), SHELF), extend("fleet.usage", method("_more"))],
      ],
      [
        "a helper of an override in a dependent",
        IN_SHOP,
        [replace(SHELF, "AND 1", "AND 2")],
        [extend("fleet.usage", method("_more_sql"), SHELF), extend("fleet.usage", method("rows", "self._more_sql()"))],
      ],
      [
        "an override in a plain base class",
        IN_SHOP,
        EDIT,
        [
          insertBefore(
            SHOP,
            "class",
            `class Rows:\n    ${method("rows")}\nclass Usage(Rows, models.Model):\n    _inherit = "fleet.usage"\n`,
          ),
        ],
      ],
      [
        "a query of which the repository makes a view",
        UPGRADE,
        [replace(SHELF, "AND 1", "AND 2")],
        [extend("stock.report", `${method("_select")}\n    ${method("init", "view(self._table_query)")}`, SHELF)],
      ],
    ],
    { series: "19.0", odoo },
  );
});
