import { expect, test } from "vitest";
import { page } from "../support/odoo.ts";
import type { Changes } from "../support/repo.ts";
import { admin, env, env_name, major, repo, tool, yard } from "./shared.ts";

async function pull(changes: Changes): Promise<string> {
  repo.commit(changes);
  return (await tool("pull_and_apply")).action;
}

const bundle = async () => page(env, /src="([^"]+)"/.exec(await page(env, "/shop"))?.[1] ?? "/no/bundle");

test("a change outside the modules needs nothing", async () => {
  expect(await pull({ "README.md": "Read me\n" })).toBe("none");
  expect(await yard.sh(env_name, "cat README.md")).toBe("Read me");
});

test("a view and a script are refreshed", async () => {
  expect(await bundle()).toContain("script 1");
  expect(await pull({ "shop/views.xml": ["view 1", "view 2"], "shop/static/src/shop.js": ["1", "2"] })).toBe("refresh");
  expect(await page(env, "/shop")).toContain("view 2");
  expect(await bundle()).toContain("script 2");
});

test("a file that a pattern in `assets` matches joins its bundle, and leaves it", async ({ skip }) => {
  skip(major < 15, "Manifests list assets since Odoo 15");
  expect(await bundle()).not.toContain("added script");
  await pull({ "shop/static/src/added.js": 'window.added = "added script";\n' });
  expect(await bundle()).toContain("added script");
  await pull({ "shop/static/src/added.js": null });
  expect(await bundle()).toContain("window.shop");
  expect(await bundle()).not.toContain("added");
});

test("a method's body restarts", async () => {
  expect(await pull({ "shop/controllers.py": ["pong 1", "pong 2"] })).toBe("restart");
  expect(await page(env, "/shop/ping")).toBe("pong 2");
  const [{ applied_by }] = (await tool("list_deployments")).deployments;
  expect(applied_by).toMatch(major >= 16 ? /^swap/ : /^full_restart: the shortcuts are not tested on Odoo 1\d/);
});

test("a changed translation of code is served", async () => {
  const greeting = async () => (await admin())("shop.order", "greeting", [[]], { context: { lang: "fr_FR" } });
  expect(await greeting()).toBe("Bienvenue");
  // Until Odoo 16 the database holds these.
  expect(await pull({ "shop/i18n/fr.po": ["Bienvenue", "Entrez"] })).toBe(major < 16 ? "upgrade" : "restart");
  expect(await greeting()).toBe("Entrez");
});

test("a field and a record upgrade, and what the upgrade switched on is switched off again", async () => {
  const action = await pull({
    "shop/models.py": ["    amount =", "    year = fields.Integer(default=7)\n    amount ="],
    "live/data/live.xml": ["Send reminders", "Remind"],
  });
  expect(action).toBe("upgrade");
  const odoo = await admin();
  expect(await odoo("shop.order", "read", [[1], ["year"]])).toEqual([{ id: 1, year: 7 }]);
  const crons = await odoo("ir.cron", "search_read", [[["name", "=", "Remind"]], ["active"]], {
    context: { active_test: false },
  });
  expect(crons).toMatchObject([{ active: false }]);
  expect(await odoo("ir.mail_server", "reaches_production", [[]])).toBe(false);
});

test("a pull that drops a column says so before and after, and keeps its snapshot", async () => {
  const rows = await yard.value(env_name, "SELECT count(*) FROM shop_order WHERE year <> 0");
  const data_loss = [{ kind: "column", name: "shop_order.year", rows }];
  repo.commit({ "shop/models.py": ["    year = fields.Integer(default=7)\n", ""] });
  expect((await tool("pull_and_apply", { dry_run: true })).data_loss).toEqual(data_loss);
  const result = await tool("pull_and_apply");
  expect(result.data_loss).toEqual(data_loss);
  expect((await tool("list_snapshots")).snapshots.at(-1)).toMatchObject({ name: result.snapshot, kept: true });
});

test("the values of a company-dependent field are named before they go, wherever this version keeps them", async () => {
  const field = "    rebate = fields.Char(company_dependent=True)\n";
  await pull({ "shop/models.py": ["    amount =", `${field}    amount =`] });
  await (await admin())("shop.order", "write", [[1], { rebate: "5%" }]);
  const data_loss = [
    major < 18
      ? { kind: "rows", name: "ir_property", rows: 1 }
      : { kind: "column", name: "shop_order.rebate", rows: 1 },
  ];
  repo.commit({ "shop/models.py": [field, ""] });
  expect((await tool("pull_and_apply", { dry_run: true })).data_loss).toEqual(data_loss);
  expect((await tool("pull_and_apply")).data_loss).toEqual(data_loss);
});

test("a migration script that deletes nothing raises no alarm, and the rows that one deletes are counted", async () => {
  const migrate = (from: string, to: string, sql: string) => {
    repo.commit({
      "shop/__manifest__.py": [`"${from}"`, `"${to}"`],
      [`shop/migrations/${to}/post-tidy.py`]: `def migrate(cr, version):\n    cr.execute("${sql}")\n`,
    });
    return tool("pull_and_apply");
  };
  await (await admin())("res.partner.category", "create", [[{ name: "One" }, { name: "Two" }]]);
  expect((await migrate("1.1", "1.2", "UPDATE res_partner_category SET color = 77")).data_loss).toEqual([]);
  expect((await migrate("1.2", "1.3", "DELETE FROM res_partner_category WHERE color = 77")).data_loss).toEqual([
    { kind: "rows", name: "res_partner_category", rows: 2 },
  ]);
});

test("a new module is installed", async () => {
  const action = await pull({
    "gift/__init__.py": "",
    "gift/__manifest__.py": '{"name": "Gift", "license": "LGPL-3", "depends": ["shop"], "data": ["page.xml"]}',
    "gift/page.xml": `<odoo><template id="page" inherit_id="shop.page">
      <xpath expr="//p" position="after"><p>Gift wrap</p></xpath></template></odoo>`,
  });
  expect(action).toBe("install");
  expect(await page(env, "/shop")).toContain("Gift wrap");
});

test("a pull that fails names its place, and puts code and data back", async () => {
  const ping = await page(env, "/shop/ping");
  // The module `live` loads first, and Odoo commits it before `shop` fails.
  repo.commit({
    "live/data/live.xml": ["Production SMTP", "Renamed SMTP"],
    "shop/controllers.py": ["pong", "broken"],
    "shop/data/orders.xml": ['ref="first"', 'ref="no_such_order"'],
  });
  try {
    expect(await yard.fails("pull_and_apply", { env_name })).toMatch(
      /orders\.xml:\d+.*no_such_order.*The data was restored/s,
    );
    expect(await page(env, "/shop/ping")).toBe(ping);
    const context = { active_test: false };
    const servers = await (await admin())("ir.mail_server", "search_read", [[], ["name"]], { context });
    expect(servers).toMatchObject([{ name: "Production SMTP" }]);
  } finally {
    repo.git("reset", "--hard", "HEAD~");
  }
});
