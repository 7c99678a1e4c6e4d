import { beforeAll, expect, test } from "vitest";
import { page, signIn, viaRouter } from "../support/odoo.ts";
import { eventually } from "../support/patience.ts";
import type { Changes } from "../support/repo.ts";
import { branchOff, yard } from "../support/shared.ts";

const env_name = "writers";
let it: Awaited<ReturnType<typeof branchOff>>;

const WRITE_ROUTE = `class LibraryController(http.Controller):
    @http.route("/library/write/<name>", auth="public")
    def write(self, name):
        request.env["library.shelf"].sudo().create({"name": name})
        return "written"
`;
// Keeps an upgrade open until the test lets it go on.
const WAITING_MIGRATION = `import os, time

def migrate(cr, version):
    open("/tmp/upgrading", "w").close()
    while not os.path.exists("/tmp/go-on"):
        time.sleep(0.05)
    os.remove("/tmp/go-on")
    os.remove("/tmp/upgrading")
`;
const insert = (name: string) => `INSERT INTO library_shelf (name) VALUES ('${name}')`;
const inContainer = (script: string) => String(yard.inContainer(it.env.container, script));
const shelves = async () => (await yard.sql(env_name, "SELECT name FROM library_shelf ORDER BY id DESC")).flat();
const succeeds = async (tool: string, args: object) => (await yard.quick(tool, { env_name, ...args })).exit_code === 0;

/** Each says whether its write was confirmed. */
const WAYS_IN: Record<string, (name: string) => Promise<unknown>> = {
  router: async (name) => (await viaRouter(`${it.env.url}/library/write/${name}`)).body === "written",
  direct: async (name) => (await page(it.env, `/library/write/${name}`)) === "written",
  bridge: (name) => yard.quick("odoo_create", { env_name, model: "library.shelf", values: { name } }),
  sql: (name) => yard.sql(env_name, insert(name)),
  command: (name) => succeeds("run_odoo_command", { command: `psql -c "${insert(name)}"` }),
  shell: (name) => succeeds("run_odoo_shell", { python_code: `env["library.shelf"].create({"name": "${name}"})` }),
  terminal: async (name) => (await yard.run(["psql", env_name], { input: insert(name) })).code === 0,
  // As an open terminal would, or a program that a command left running.
  container: async (name) => inContainer(`psql -c "${insert(name)}"`),
};

async function writeEveryWay(label: string) {
  const writes = Object.entries(WAYS_IN).map(([way, write]) =>
    write(`${label}-${way}`).then(
      (confirmed) => (confirmed ? [`${label}-${way}`] : []),
      () => [],
    ),
  );
  return (await Promise.all(writes)).flat();
}

beforeAll(async () => {
  it = await branchOff(env_name, {
    "library/controllers/main.py": ["class LibraryController(http.Controller):\n", WRITE_ROUTE],
  });
});

test("every way in writes while nothing changes", async () => {
  expect(await writeEveryWay("calm")).toHaveLength(Object.keys(WAYS_IN).length);
});

test("a write that was not saved is not confirmed", async () => {
  const python = (name: string, ending: string) =>
    yard.quick("run_odoo_shell", {
      env_name,
      python_code: `env["library.shelf"].create({"name": "${name}"})\n${ending}`,
    });
  const swallowed = 'try:\n    env.cr.execute("SELECT 1 / 0")\nexcept Exception:\n    pass';
  expect(await python("unsaved-aborted", swallowed)).toMatchObject({
    exit_code: 1,
    output: expect.stringContaining("nothing since the last commit was saved"),
  });
  expect(await python("unsaved-exit", "exit(3)")).toMatchObject({ exit_code: 3 });
  expect(await python("saved-exit", "exit()")).toMatchObject({ exit_code: 0 });
  expect(await yard.fails("run_db_query", { env_name, query: `BEGIN; ${insert("unsaved-open")}` })).toMatch(
    /^QueryError.*not saved.*COMMIT/,
  );
  await yard.sql(env_name, `BEGIN; ${insert("saved-closed")}; COMMIT; BEGIN; SELECT 1`);
  expect((await shelves()).filter((name) => name.includes("saved-")).sort()).toEqual(["saved-closed", "saved-exit"]);
});

test("a call that a snapshot cuts off is told so", async () => {
  const query = `${insert("cut-off")}; SELECT pg_sleep(170)`;
  const call = yard.fails("run_db_query", { env_name, query });
  await eventually(() =>
    yard.sql(env_name, "SELECT 1 FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'PgSleep'"),
  ).toHaveLength(1);
  await yard.quick("create_snapshot", { env_name });
  expect(await call).toContain("began during this call");
  expect(await shelves()).not.toContain("cut-off");
});

const FAILURES: [string, Changes, string][] = [
  [
    "a view that no upgrade checks",
    { "library/views/book_views.xml": ["</list>", '<field name="absent"/></list>'] },
    "Odoo rejects the view library.book_list",
  ],
  [
    "its login page",
    {
      "addons/retail/library_shop/__init__.py": `from . import models
from odoo import http
from odoo.addons.web.controllers.home import Home

class Broken(Home):
    @http.route()
    def web_login(self, **values):
        raise ValueError("no way in")
`,
    },
    "Odoo answers 500 on its login page",
  ],
];

test.each(FAILURES)("an upgrade that fails on %s undoes no write that was confirmed", async (label, fault, cause) => {
  const good = it.repo.head;
  const shop = "addons/retail/library_shop";
  it.repo.commit({
    [`${shop}/models.py`]: ["    price =", "    barcode = fields.Char()\n    price ="],
    [`${shop}/__manifest__.py`]: ["19.0.1.0.0", "19.0.1.0.1"],
    [`${shop}/migrations/19.0.1.0.1/post-wait.py`]: WAITING_MIGRATION,
    ...fault,
  });
  const pull = yard.start(["pull", env_name]);
  await eventually(() => inContainer("ls /tmp")).toContain("upgrading");
  const name = label.split(" ").at(-1) ?? "";
  const writing = writeEveryWay(name);
  expect(() => inContainer(`psql -c "${insert("refused")}"`)).toThrow(/not permitted to log in/);
  // Looking is no writing.
  expect((await yard.quick("list_installed_modules", { env_name })).modules).not.toEqual([]);
  expect((await yard.quick("read_file_in_odoo", { env_name, path: `${shop}/models.py` })).content).toContain("barcode");
  inContainer("touch /tmp/go-on");

  expect(await pull.done).toMatchObject({ code: 1, stderr: expect.stringContaining(cause) });
  const confirmed = await writing;
  expect(confirmed).toEqual(["router", "bridge", "sql", "command", "shell", "terminal"].map((way) => `${name}-${way}`));
  expect(await shelves()).toEqual(expect.arrayContaining([...confirmed, "calm-direct", "calm-container"]));
  expect(
    await yard.sql(env_name, "SELECT 1 FROM ir_model_fields WHERE model = 'library.book' AND name = 'barcode'"),
  ).toEqual([]);
  it.repo.git("reset", "--hard", good);
});

test("during an upgrade inside the running server, requests and threads wait, and then write", async () => {
  const thread = `import threading, time
from odoo import sql_db

def write(database):
    while not __import__("os").path.exists("/tmp/upgrading"):
        time.sleep(0.05)
    with sql_db.db_connect(database).cursor() as cr:
        cr.execute("${insert("thread")}")

class Waiting(http.Controller):
    @http.route("/library/thread", auth="public")
    def thread(self):
        threading.Thread(target=write, args=[request.db], daemon=True).start()
        return "started"

class LibraryController`;
  const wait = `    @api.model
    def wait(self):
        exec(${JSON.stringify(`${WAITING_MIGRATION}migrate(None, None)`)}, {})

    def due_date`;
  it.repo.commit({
    "library/controllers/main.py": ["class LibraryController", thread],
    "library/models/book.py": ["    def due_date", wait],
  });
  await yard.quick("pull_and_apply", { env_name });
  expect(await page(it.env, "/library/thread")).toBe("started");
  it.repo.commit({
    "library/data/library_data.xml": ["</odoo>", '<function model="library.book" name="wait"/></odoo>'],
  });
  const pull = yard.quick("pull_and_apply", { env_name });
  await eventually(() => inContainer("ls /tmp")).toContain("upgrading");
  const direct = WAYS_IN.direct("waited");
  await expect(WAYS_IN.container("refused")).rejects.toThrow(/not permitted to log in/);
  inContainer("touch /tmp/go-on");

  const { snapshot } = await pull;
  expect(await direct).toBe(true);
  await eventually(shelves).toEqual(expect.arrayContaining(["waited", "thread"]));
  const lastOfUpgrade = "SELECT write_date FROM ir_module_module WHERE name = 'library'";
  expect(
    await yard.sql(
      env_name,
      `SELECT name FROM library_shelf WHERE name = 'waited' AND create_date > (${lastOfUpgrade})`,
    ),
  ).toHaveLength(1);
  expect(snapshot).toMatch(/^before-deployment-/);
  expect(await (await signIn(it.env))("library.shelf", "search_count", [[["name", "=", "refused"]]])).toBe(0);
});
