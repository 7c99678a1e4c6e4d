import { afterAll, expect, test } from "vitest";
import { page } from "../support/odoo.ts";
import { Repo } from "../support/repo.ts";
import { OFFLINE, wheel } from "../support/wheel.ts";
import { Yard } from "../support/yard.ts";

const env_name = "main";
const yard = new Yard();
const repo = Repo.create(
  {
    "live/__manifest__.py":
      '{"name": "Live", "version": "1.0", "depends": ["web"], "data": ["data/live.xml", "views.xml"]}',
    "live/views.xml": '<odoo><template id="page"><p>view 1</p></template></odoo>',
    "live/__init__.py": `from odoo import fields, http, models
class Partner(models.Model):
    _inherit = "res.partner"
class Page(http.Controller):
    @http.route("/live", auth="public")
    def page(self):
        return http.request.render("live.page")
    @http.route("/live/ping", auth="public")
    def ping(self):
        return "pong 1"
`,
    "live/tests/__init__.py": "from . import test_live",
    "live/tests/test_live.py":
      "from odoo.tests import TransactionCase\nclass TestLive(TransactionCase):\n    def test_sum(self):\n        self.assertEqual(1 + 1, 2)\n",
    "requirements.txt": `${OFFLINE}example\n`,
    ...(await wheel("example", "1.0")),
  },
  "production",
);
let env: { direct_url: string; database: string };
const pull = (changes: Parameters<Repo["commit"]>[0]) =>
  repo.commit(changes) && yard.call("pull_and_apply", { env_name });

afterAll(() => yard.destroy());

test("a copy of an Odoo 14 template is sanitized, and has its dependencies", { timeout: 1_200_000 }, async () => {
  const template = await yard.call("init_template", {
    template_name: "old",
    odoo_image: "odoo:14.0",
    modules: "live",
    repo_url: repo.path,
  });
  expect(template.odoo_version).toBe("14.0");
  env = await yard.call("create_environment", { branch: "main", template_name: "old" });
  expect(await yard.sql(env_name, "SELECT active, smtp_host, smtp_pass FROM ir_mail_server")).toEqual([
    [false, "invalid", null],
  ]);
  expect(await yard.value(env_name, "SELECT count(*) FROM ir_cron WHERE active")).toBe(1);
  expect(await yard.sh(env_name, "python3 -c 'import example; print(example.VERSION)'")).toBe("1.0");
  expect(await page(env, "/web/content/live.contract")).toBe("Signed contract");
});

test("smart pull refreshes, restarts and upgrades, and rolls back", async () => {
  expect(await pull({ "live/views.xml": ["view 1", "view 2"] })).toMatchObject({ action: "refresh" });
  expect(await page(env, "/live")).toContain("view 2");
  expect(await pull({ "live/__init__.py": ["pong 1", "pong 2"] })).toMatchObject({ action: "restart" });
  expect(await page(env, "/live/ping")).toBe("pong 2");
  expect(
    await pull({ "live/__init__.py": ['"res.partner"', '"res.partner"\n    year = fields.Integer(default=7)'] }),
  ).toMatchObject({ action: "upgrade" });
  expect(
    (await yard.call("odoo_search_read", { env_name, model: "res.partner", fields: "year", limit: 1 })).records[0].year,
  ).toBe(7);
  expect(await pull({ "live/data/live.xml": ["Send reminders", "Remind"] })).toMatchObject({ action: "upgrade" });
  expect(await yard.sql(env_name, "SELECT active FROM ir_cron WHERE cron_name = 'Remind'")).toEqual([[false]]);

  repo.commit({ "live/data/live.xml": ["base.model_res_partner", "base.no_such_model"] });
  expect(await yard.fails("pull_and_apply", { env_name })).toMatch(
    /live\.xml:\d+.*no_such_model.*The data was restored/s,
  );
  expect(await page(env, "/live/ping")).toBe("pong 2");
});

test("tests, the shell, grouping and signed-in requests work", async () => {
  expect(await yard.call("run_odoo_tests", { env_name, modules: "live" })).toMatchObject({ passed: true, tests: 1 });
  expect((await yard.call("run_odoo_shell", { env_name, python_code: "env.user.id" })).output).toBe("1\n");
  expect((await yard.call("odoo_read_group", { env_name, model: "res.users", groupby: "login" })).groups).toEqual([
    { login: "admin", __count: 1 },
  ]);
  const { body } = await yard.call("http_request_to_odoo", {
    env_name,
    path: "/web/session/get_session_info",
    method: "POST",
    body: {},
    as_user: "admin",
  });
  expect(JSON.parse(body).result.username).toBe("admin");
});
