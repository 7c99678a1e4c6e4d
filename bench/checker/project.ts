import { manifest, Repo } from "../../test/support/repo.ts";

export const TEMPLATE = "ledger";
export const MODULES = "ledger,ledger_report";
export const SPARE_MODULES = ["spare_one", "spare_two", "spare_three"];

/** All that differs between commits. */
export interface Code {
  marker: number;
  /** Each has a default, so it holds a value in every row that Odoo wrote or found. */
  fields: string[];
  data: number;
  view: number;
  flaw?: "view" | "data" | "import" | "login";
}

const FIRST: Code = { marker: 0, fields: ["first", "second"], data: 0, view: 0 };

const BROKEN_LOGIN = `from odoo import http
from odoo.addons.web.controllers.home import Home


class Login(Home):
    @http.route()
    def web_login(self, *args, **kwargs):
        raise ValueError("The login page is broken")
`;

const record = (id: string, model: string, fields: string) =>
  `<odoo>\n  <record id="${id}" model="${model}">${fields}</record>\n</odoo>\n`;

const view = (arch: string) =>
  record(
    "view",
    "ir.ui.view",
    `<field name="model">ledger.entry</field><field name="arch" type="xml">\n${arch}</field>`,
  );

function filesOf({ marker, fields, data, view: title, flaw }: Code) {
  return {
    "ledger/marker.py": `${flaw === "import" ? "import absent_package\n" : ""}MARKER = ${marker}\n`,
    "ledger/login.py": flaw === "login" ? BROKEN_LOGIN : "",
    "ledger/entry_fields.py": `from odoo import fields, models


class Entry(models.Model):
    _inherit = "ledger.entry"

${fields.map((name) => `    ${name} = fields.Char(default="a value")\n`).join("")}`,
    "ledger/data.xml": record(
      "setting",
      "ir.config_parameter",
      `<field name="key">ledger.data</field><field name="${flaw === "data" ? "absent" : "value"}">${data}</field>`,
    ),
    "ledger/views.xml": view(`<form string="Entry ${title}"><field name="name"/></form>`),
    "ledger_report/views.xml": view(`<list><field name="${flaw === "view" ? "absent" : "name"}"/></list>`),
  };
}

export function createRepository(): Repo {
  const spares = SPARE_MODULES.flatMap((name) => [
    [`${name}/__manifest__.py`, manifest(name, '"depends": ["ledger"]')],
    [`${name}/__init__.py`, ""],
  ]);
  return Repo.create({ ...filesOf(FIRST), ...Object.fromEntries(spares) }, "ledger");
}

/** A branch that knows the code of each of its commits. */
export class Branch {
  readonly repo: Repo;
  readonly commits = new Map<string, Code>();
  code = FIRST;

  constructor(
    base: Repo,
    readonly name: string,
    readonly runsCrons: boolean,
  ) {
    this.repo = base.fork(name, runsCrons ? { "odoo.conf": "[options]\nmax_cron_threads = 1\n" } : undefined);
    this.commits.set(this.repo.head, FIRST);
  }

  commit(change: Partial<Code>) {
    this.code = { ...this.code, flaw: undefined, ...change };
    this.commits.set(this.repo.commit(filesOf(this.code)), this.code);
  }
}
