import { chmodSync } from "node:fs";
import type { Browser, Page } from "playwright-core";
import { afterAll, beforeAll, expect, test } from "vitest";
import WebSocket from "ws";
import { findFreePort } from "../../server/support/ports.ts";
import { launchBrowser, newVisitor } from "../support/browser.ts";
import type { Running } from "../support/cli.ts";
import { page as directly, viaRouter } from "../support/odoo.ts";
import { eventually } from "../support/patience.ts";
import { Repo } from "../support/repo.ts";
import { Yard } from "../support/yard.ts";

const BOOK = "library/models/book.py";
const VIEWS = "library/views/book_views.xml";
const TEMPLATES = "library/views/templates.xml";
const AS_TAB = { Accept: "text/html", "Sec-Fetch-Dest": "document" };
const FROM_OUTSIDE = { "X-Forwarded-For": "192.0.2.7" };

// The service is killed here, so the home is not the shared one. Its router keeps one port across restarts.
const yard = new Yard(undefined, { BRANCHYARD_ROUTER_PORT: String(await findFreePort([])) });
const repo = Repo.create(
  {
    [VIEWS]: [
      "</odoo>",
      `<record id="shelf_list" model="ir.ui.view">
        <field name="model">library.shelf</field>
        <field name="arch" type="xml"><list editable="bottom"><field name="name"/></list></field>
      </record>
      <record id="shelf_action" model="ir.actions.act_window"><field name="res_model">library.shelf</field></record>
      <record id="settings" model="ir.ui.view">
        <field name="model">res.config.settings</field>
        <field name="inherit_id" ref="base.res_config_settings_view_form"/>
        <field name="arch" type="xml">
          <form position="inside"><app name="library" string="Library"><field name="motto"/></app></form>
        </field>
      </record>
      <record id="settings_action" model="ir.actions.act_window">
        <field name="res_model">res.config.settings</field>
        <field name="view_mode">form</field>
        <field name="context">{"module": "library"}</field>
      </record>
    </odoo>`,
    ],
    "library/models/shelf.py": [
      "class Room(",
      'class Settings(models.TransientModel):\n    _inherit = "res.config.settings"\n\n    motto = fields.Char()\n\n\nclass Room(',
    ],
    [TEMPLATES]: ["</main>", '<form method="post"><input name="reader"/><input type="reset"/></form></main>'],
    "library/controllers/main.py": ['"/library/welcome",', '"/library/welcome", csrf=False,'],
  },
  "smart-pull/base",
);
let env: { url: string; direct_url: string; database: string };
let browser: Browser;
let watching: Running;
let backend: Page;
let site: Page;
let edition = 0;

async function startWatching(): Promise<void> {
  watching = yard.start(["up", "--watch"], { cwd: repo.path });
  await watching.sees(/Browser tabs reload after each change/);
}

/** Saves a change that needs only a reload, and returns the heading that it gives the welcome page. */
async function saveChange(): Promise<string> {
  const heading = `Edition ${++edition}`;
  repo.write({ [TEMPLATES]: repo.read(TEMPLATES).replace(/<h1>.*<\/h1>/, `<h1>${heading}</h1>`) });
  await watching.sees(/Action: refresh.*Deployment \d+:/s);
  return heading;
}

const loads = new Map<Page, number>();

async function openTab(path: string, context = backend.context()): Promise<Page> {
  const tab = await context.newPage();
  tab.on("domcontentloaded", () => loads.set(tab, (loads.get(tab) ?? 0) + 1));
  await tab.goto(path.startsWith("/") ? env.url + path : path);
  return tab;
}

const shows = (tab: Page, heading: string) => tab.getByRole("heading", { name: heading }).waitFor();
const overlay = (tab: Page) => tab.getByRole("dialog", { name: "The change was not applied" });
const notice = (tab: Page) => tab.getByRole("status").filter({ hasText: "A change is ready" });

/** Checks that a change leaves the tab alone until `finish` has run, and then reloads it. */
async function expectHeldUntil(tab: Page, finish: () => Promise<unknown>): Promise<void> {
  await tab.evaluate("window.isOldPage = true");
  await shows(site, await saveChange());
  await notice(tab).waitFor();
  expect(await tab.evaluate("window.isOldPage")).toBe(true);
  await Promise.all([tab.waitForEvent("load"), finish()]);
}

beforeAll(async () => {
  chmodSync(repo.path, 0o755);
  [env, browser] = await Promise.all([
    yard.call("create_environment", { branch: "main", local_path: repo.path, auto_install_modules: "library" }),
    launchBrowser(),
  ]);
  backend = (await newVisitor(browser)).page;
});

afterAll(async () => {
  watching?.process.kill();
  await browser?.close();
  await yard.destroy();
});

test("only the pages of a watched environment get the script", async () => {
  const welcome = await directly(env, "/library/welcome");
  const visit = (path: string, headers: object = AS_TAB) => viaRouter(env.url + path, { ...headers });
  const caching = async () => (await visit("/library/static/img/atlas.svg", {})).headers["cache-control"];
  expect((await visit("/library/welcome")).body).toBe(welcome);
  expect(await caching()).toMatch(/max-age=[1-9]/);

  await startWatching();
  const { body, headers } = await visit("/library/welcome");
  expect(body.replace(welcome, "")).toMatch(/^<script [^>]*live-reload\.js[^>]*><\/script>$/);
  expect(headers["content-length"]).toBe(String(Buffer.byteLength(body)));
  expect((await visit("/library/welcome", { ...AS_TAB, "Sec-Fetch-Dest": "iframe" })).body).toBe(welcome);
  expect((await visit("/library/welcome", {})).body).toBe(welcome);
  const fragment = { Accept: "text/html", "X-Requested-With": "XMLHttpRequest" };
  expect((await visit("/library/welcome", fragment)).body).toBe(welcome);
  expect(await caching()).toBe("no-cache");
  for (const path of ["/web/health", "/library/static/img/atlas.svg"])
    expect((await visit(path)).body).toBe(await directly(env, path));
});

test("more tabs than a browser has connections reload once for a change, and not for one that needs nothing", async () => {
  site = await openTab("/library/welcome");
  const others = await Promise.all(Array.from({ length: 7 }, () => openTab("/library/welcome")));
  repo.write({ "README.md": "Nothing that Odoo reads." });
  await watching.sees(/Action: none.*Deployment \d+:/s);
  const heading = await saveChange();
  for (const tab of [site, ...others]) await shows(tab, heading);
  await eventually(() => others.map((tab) => loads.get(tab))).toEqual(others.map(() => 2));
  await Promise.all(others.map((tab) => tab.close()));
});

test("a plain form holds the reload, and the answer to a form is not sent again", async () => {
  const [typed, sent] = await Promise.all([openTab("/library/welcome"), openTab("/library/welcome")]);
  await typed.getByRole("textbox").fill("Ada");
  await Promise.all([sent.waitForEvent("load"), sent.getByRole("textbox").press("Enter")]);
  await expectHeldUntil(typed, () => typed.getByRole("button", { name: "Reset" }).click());
  expect(await notice(sent).textContent()).toContain("would send its form again");
  await Promise.all([typed.close(), sent.close()]);
});

test("a tab whose user chose to stay reloads with the next change", async () => {
  const tab = await openTab("/library/welcome");
  await tab.getByRole("heading").click();
  await tab.evaluate("void (onbeforeunload = (event) => event.preventDefault())");
  await Promise.all([tab.waitForEvent("dialog").then((dialog) => dialog.dismiss()), saveChange()]);
  await tab.evaluate("onbeforeunload = null");
  await shows(tab, await saveChange());
  await tab.close();
});

test("the backend reloads, but not while a form or a list has unsaved edits", async () => {
  await backend.goto((await yard.quick("connect_as_user", { env_name: "main", user: "admin" })).url);
  const [id] = (await yard.sql("main", "SELECT min(id) FROM library_book"))[0];
  const isbn = () => yard.value("main", `SELECT isbn FROM library_book WHERE id = ${id}`);
  const before = await isbn();
  await backend.goto(`${env.url}/odoo/action-library.book_action/${id}`);
  const field = backend.locator("[name=isbn] input");

  // The field keeps the focus, so Odoo's record has not changed yet.
  await field.fill("typed");
  await expectHeldUntil(backend, async () => {
    await backend.locator(".o_form_button_cancel").click();
  });
  expect(await isbn()).toBe(before);

  await field.fill("saved");
  await field.blur();
  await expectHeldUntil(backend, () => backend.locator(".o_form_button_save").click());
  expect(await isbn()).toBe("saved");

  await field.waitFor();
  repo.write({ [VIEWS]: ['<field name="isbn"/>', '<field name="isbn"/><field name="pages"/>'] });
  await watching.sees(/Deployment \d+:/);
  await backend.locator("[name=pages] input").waitFor();

  await backend.goto(`${env.url}/odoo/action-library.settings_action`);
  await backend.locator("[name=motto] input").fill("Read");
  await expectHeldUntil(backend, () => backend.locator(".o_form_button_cancel").click());

  await backend.goto(`${env.url}/odoo/action-library.shelf_action`);
  await backend.locator(".o_data_cell").first().click();
  await backend.locator(".o_selected_row [name=name] input").fill("Attic");
  // Dismissing a failure must not reach Odoo, which would save the row.
  repo.write({ [BOOK]: ["    pages =", "    year = (\n    pages ="] });
  await overlay(backend).waitFor();
  await overlay(backend).getByRole("button", { name: "Dismiss" }).click();
  repo.write({ [BOOK]: ["    year = (\n", ""] });
  await expectHeldUntil(backend, () => backend.locator(".o_list_button_discard").click());
  expect(await yard.value("main", "SELECT count(*)::int FROM library_shelf WHERE name::text LIKE '%Attic%'")).toBe(0);
});

test("open tabs do not wake an environment, and a reload through Odoo's service worker does", async () => {
  await backend.evaluate("navigator.serviceWorker.ready.then(() => true)");
  await yard.quick("stop_environment", { env_name: "main" });
  expect((await viaRouter(`${env.url}/_branchyard/live-reload.js`)).status).toBe(200);
  expect(await yard.status("main")).toBe("stopped");
  await backend.reload();
  await backend.locator(".o_data_cell").first().waitFor();
  await backend.goto("about:blank");
});

test.each([
  ["a syntax error", BOOK, "    pages =", "    year = fields.Integer(\n    pages =", /book\.py:18/],
  ["broken XML", TEMPLATES, "</main>", "</mian>", /templates\.xml:3/],
  ["a rejected view", VIEWS, '<field name="isbn"/>', '<field name="isbm"/>', /book_views\.xml:\d+.*book_form.*isbm/s],
  [
    "a failed upgrade",
    BOOK,
    "    pages =",
    '    year = fields.Integer(default=int("<img src=x>"))\n    pages =',
    /book\.py:18.*ValueError.*<img src=x>/s,
  ],
])("%s shows with its place, also in a new tab, until the file is put back", async (_, file, from, to, text) => {
  const original = repo.read(file);
  repo.write({ [file]: [from, to] });
  expect(await overlay(site).innerText()).toMatch(text);
  expect(await overlay(site).locator("p").textContent()).toMatch(new RegExp(`^${file}(:\\d+)?$`));
  const later = await openTab("/library/welcome");
  expect(await overlay(later).innerText()).toMatch(text);

  repo.write({ [file]: original });
  await overlay(site).waitFor({ state: "hidden" });
  await eventually(() => loads.get(later)).toBeGreaterThan(1);
  await shows(later, `Edition ${edition}`);
  await later.close();
});

test("a failure reaches only those who may read deployments", async () => {
  const { host, port } = new URL(env.url);
  const hears = (headers: object) =>
    new Promise<string>((resolve) => {
      const options = { headers: { host, origin: env.url, ...headers } };
      const socket = new WebSocket(`ws://127.0.0.1:${port}/_branchyard/live-reload`, options);
      socket.on("error", ({ message }) => resolve(message));
      socket.on("message", (data) => {
        resolve(String(data));
        socket.close();
      });
    });
  const withKey = async (name: string, scope: object) => ({
    ...FROM_OUTSIDE,
    Authorization: `Bearer ${await yard.key(name, { role: "person", ...scope })}`,
  });
  const link = await viaRouter((await yard.quick("create_share_link", { env_name: "main" })).url, FROM_OUTSIDE);
  const shared = { ...FROM_OUTSIDE, Cookie: String(link.headers["set-cookie"]).split(";")[0] };

  repo.write({ [BOOK]: ["    pages =", "    year = (\n    pages ="] });
  await overlay(site).waitFor();
  expect(await hears(await withKey("developer", {}))).toContain(BOOK);
  for (const visitor of [shared, await withKey("tester", { deny: "get_deployment" })])
    expect(JSON.parse(await hears(visitor))).toEqual({ version: expect.any(String), lastApply: "failed" });
  expect(await hears(FROM_OUTSIDE)).toContain("401");
  expect(await hears({ origin: "http://other.localhost" })).toContain("403");

  await site.keyboard.press("Escape");
  await overlay(site).waitFor({ state: "hidden" });
  repo.write({ [BOOK]: ["    year = (\n", ""] });
});

test("tabs outlast a killed service and a killed watch, and catch up with what they missed", async () => {
  await shows(site, await saveChange());
  const errors: Error[] = [];
  site.on("pageerror", (error) => errors.push(error));
  const hasScript = async () => (await viaRouter(`${env.url}/library/ping`, AS_TAB)).body !== "pong 1";
  const before = loads.get(site) ?? 0;

  yard.killService();
  await yard.text("ls");
  await eventually(hasScript).toBe(true);
  await shows(site, await saveChange());

  watching.process.kill("SIGKILL");
  await eventually(hasScript).toBe(false);
  repo.write({ [TEMPLATES]: [`Edition ${edition}`, "Applied by hand"] });
  await yard.quick("pull_and_apply", { env_name: "main" });
  expect(loads.get(site)).toBe(before + 1);

  await startWatching();
  await shows(site, "Applied by hand");
  expect([loads.get(site), errors]).toEqual([before + 2, []]);
});
