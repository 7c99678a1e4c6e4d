import type { Browser, Locator, Page } from "playwright-core";
import { afterAll, afterEach, beforeAll, describe, expect, test } from "vitest";
import { finders, launchBrowser, newVisitor, seriousFindings, transfers } from "../support/browser.ts";
import { PATIENTLY } from "../support/patience.ts";
import { base, yard } from "../support/shared.ts";

// The tests follow one environment from its creation to its deletion, in order.
const env_name = "dash/board#1";
const MARKUP = "<img src=x onerror=alert(1)>";
const MEMORY_LIMIT = 320 * 2 ** 20;
const repo = base.fork(env_name, {
  "library/controllers/main.py": ['request.render("library.welcome")', `"x" * ${2 * MEMORY_LIMIT}`],
});

let browser: Browser;
let page: Page;
let errors: string[];

const { button, link, card, sees, openTab, choose, expectAccessible } = finders(() => page);
const actions = () => button(`Actions for ${env_name}`);
const alertOf = (title: string): Locator =>
  page.getByRole("main").getByRole("alert").filter({ hasText: title }).filter({ hasText: env_name });
const listed = async () =>
  (await yard.quick("list_environments")).environments.find((each) => each.env_name === env_name);
const status = async () => (await listed())?.status;
const screen = (): Promise<string> => page.locator(".xterm-rows:visible").innerText();
const shows = (pattern: RegExp): Promise<void> => expect.poll(screen, PATIENTLY).toMatch(pattern);

async function enter(line: string): Promise<void> {
  await page.locator(".xterm:visible").click();
  await page.keyboard.type(`${line}\n`);
}

/** For what would take minutes to make. */
async function answer(tool: string, result: object): Promise<void> {
  await page.route(`**/api/tools/${tool}`, (route) => route.fulfill({ json: { ok: true, result } }));
}

beforeAll(async () => {
  browser = await launchBrowser();
  ({ page, errors } = await newVisitor(browser));
});
afterEach(() => expect(errors.splice(0)).toEqual([]));
afterAll(async () => {
  await browser?.close();
  for (const tool of ["unprotect_environment", "delete_environment"])
    await yard.quick(tool, { env_name }).catch(() => undefined);
});

test("a one-time link signs in, and the first load is small and leaves out the terminal", async () => {
  const [signInLink] = (await yard.text("dashboard")).match(/http\S+#code=\S+/) ?? [""];
  await page.goto(signInLink);
  await sees(/^Live$/);
  expect(page.url()).toBe(new URL("/", signInLink).href);

  const loaded = await transfers(page);
  expect(loaded.reduce((sum, { transferSize }) => sum + transferSize, 0)).toBeLessThan(200_000);
  expect(loaded.filter(({ name }) => name.includes("/screen-") || !name.startsWith(page.url()))).toEqual([]);

  const stranger = (await newVisitor(browser)).page;
  await stranger.goto(signInLink);
  await sees(/link was used already/, stranger.getByRole("alert"));
  expect(await seriousFindings(stranger)).toEqual([]);
  // Once another test has invited someone to this home, the form is folded away.
  await stranger.getByLabel("Or paste a token").evaluate((field) => field.closest("details")?.setAttribute("open", ""));
  await stranger.getByLabel("Or paste a token").fill((await yard.text("token")).trim());
  await stranger.keyboard.press("Enter");
  await stranger.getByRole("button", { name: /Sign out/ }).click();
  await sees("Sign in to Branchyard", stranger.getByRole("main"));
  await stranger.context().close();
});

test("a failed creation shows its cause and keeps the form, and the corrected one opens Odoo's backend", async () => {
  await link("New environment").click();
  await page.getByLabel("Template").selectOption("library");
  await page.getByLabel("Repository").fill(repo.path);
  await page.getByLabel("Branch").fill("no-such-branch");
  await button("Create environment").click();
  await sees(/no-such-branch/, page.locator("form").getByRole("alert"));
  expect(await page.getByLabel("Repository").inputValue()).toBe(repo.path);
  await expectAccessible();

  await page.getByLabel("Branch").fill("dash");
  await button(env_name).click();
  await button("Create environment").click();
  await sees(`${env_name} is ready`);
  expect(await page.getByRole("list", { name: "Steps" }).innerText()).toMatch(/Start Odoo\s+[\d.]+ (s|min)/);

  const [odoo] = await Promise.all([page.context().waitForEvent("page"), link("Open Odoo").click()]);
  await odoo.locator("input[name=login]").fill("admin");
  await odoo.locator("input[name=password]").fill("admin");
  await odoo.keyboard.press("Enter");
  await odoo.locator(".o_main_navbar").waitFor();
  await odoo.close();
  await link("Go to the environment").click();
  await page.getByRole("img", { name: /^Memory from/ }).waitFor();
  await expectAccessible();
});

describe("the terminal", () => {
  test("answers from the Odoo shell, and is rejoined after a reload", async () => {
    await openTab("Terminal");
    await shows(/>>>/);
    await enter("env['res.partner'].search_count([])");
    const partners = await yard.value(env_name, "SELECT count(*) FROM res_partner WHERE active");
    await shows(new RegExp(`search_count\\(\\[\\]\\)\\s+${partners}\\s+>>>`));
    await enter("kept = 'żółć'");
    await expectAccessible();

    await page.reload();
    await shows(/kept = /);
    await enter("kept.upper()");
    await shows(/'ŻÓŁĆ'/);
  });

  test("follows the window's size, outlasts a flood, and keeps its process behind other tabs", async () => {
    await button("bash").click();
    await shows(/\$\s*$/);
    const columns = async (mark: string): Promise<number> => {
      await enter(`echo ${mark}=$(stty size)`);
      await shows(new RegExp(`${mark}=\\d+ \\d+`));
      return Number(new RegExp(`${mark}=\\d+ (\\d+)`).exec(await screen())?.[1]);
    };
    const wide = await columns("wide");
    await page.setViewportSize({ width: 900, height: 800 });
    let asked = 0;
    await expect.poll(() => columns(`narrow${asked++}`), PATIENTLY).toBeLessThan(wide - 30);
    await page.setViewportSize({ width: 1280, height: 800 });

    await enter("seq 200000; echo flood-$((6 * 7))");
    await shows(/flood-42/);
    await openTab("Overview");
    await openTab("Terminal");
    await shows(/'ŻÓŁĆ'/);
  });
});

test("a pull is explained before it runs, and is then in the history", async () => {
  const commit = repo.commit({ "library/controllers/main.py": ['"pong 1"', "1 / 0"] }, MARKUP);
  await openTab("Pull");
  await sees("Restart Odoo");
  await sees("library/controllers/main.py", page.getByRole("table"));
  await expectAccessible();
  // A quick update can end between two readings of the status.
  await page.route("**/api/tools/list_environments", async (route) => {
    const body = await (await route.fetch()).text();
    await route.fulfill({ json: JSON.parse(body.replaceAll('"status":"updating"', '"status":"running"')) });
  });
  await button("Pull now").click();
  await sees("Odoo serves the newest code");
  expect((await listed()).commit).toBe(commit);

  await openTab("Terminal");
  await sees("This shell is from before the last update");
  await page.unrouteAll({ behavior: "wait" });
  await button("New session").click();
  await expect.poll(screen, PATIENTLY).not.toContain("kept");
  await shows(/>>>\s*$/);

  await openTab("Deployments");
  await link(`#2 ${MARKUP}`).click();
  await page.getByRole("list", { name: "Steps" }).waitFor();
  await expectAccessible();
});

test("the Pull tab also opens at its old address, /sync", async () => {
  const path = `/environments/${encodeURIComponent(env_name)}`;
  // A second page leaves the first one's terminals open.
  const bookmark = await page.context().newPage();
  await bookmark.goto(new URL(`${path}/sync`, page.url()).href);
  await sees("Odoo serves the newest code", bookmark.locator("body"));
  const tab = bookmark.getByRole("navigation", { name: "Environment" }).locator("[aria-current=page]");
  expect([await tab.innerText(), await tab.getAttribute("href")]).toEqual(["Pull", `${path}/pull`]);
  await bookmark.close();
});

test("errors reach the log as they happen, are grouped, and end with a rollback", async () => {
  const ping = `${(await listed()).direct_url}/library/ping`;
  await page.emulateMedia({ colorScheme: "dark" });
  await openTab("Logs");
  const log = page.getByRole("region", { name: "Odoo's log" });
  await sees("INFO", log);
  await button("Errors").click();
  await fetch(ping);
  await fetch(ping);
  await sees("ZeroDivisionError", log);
  expect(await log.getByText("INFO", { exact: true }).count()).toBe(0);
  await expectAccessible();

  await openTab("Tracebacks");
  await sees("2 times", page.locator("summary", { hasText: "ZeroDivisionError" }));
  await openTab("Deployments");
  await button("Roll back to #1").click();
  await button("Roll back").click();
  await sees("Rollback (#1)");
  await expect.poll(async () => (await fetch(ping).catch(() => undefined))?.text(), PATIENTLY).toBe("pong 1");
});

test("the branch is switched to one that the repository lists", async () => {
  const served = (await listed()).commit;
  repo.git("branch", "dash/other", served);
  await openTab("Overview");
  await button("Switch branch").click();
  await button("dash/other").click();
  await expectAccessible();
  await button("Switch").click();
  await sees(`Switched ${env_name} to dash/other`);
  expect(await listed()).toMatchObject({ git_branch: "dash/other", commit: served });
});

test("a module's tests report their result, and a snapshot is taken", async () => {
  await openTab("Modules");
  await link("Test library").click();
  await button("Run tests").click();
  await sees("1 test, 0 failed, 0 errors.");
  await expectAccessible();

  await openTab("Snapshots");
  await button("Take a snapshot").click();
  await page.getByLabel("Name").fill("reviewed");
  await page.keyboard.press("Enter");
  await button("Restore reviewed").waitFor();
  expect((await yard.quick("list_snapshots", { env_name })).snapshots).toMatchObject([
    { automatic: true },
    { name: "reviewed" },
  ]);
});

test("what a restore replaced is marked as kept", async () => {
  await button("Restore reviewed").click();
  await page.getByRole("dialog").getByRole("button", { name: "Restore" }).click();
  await page.getByRole("row", { name: /before-restore-\w+ Automatic Kept/ }).waitFor();
  await expectAccessible();
});

test("logging in as a user needs no password", async () => {
  await page.context().clearCookies({ name: "session_id" });
  await expect.poll(() => status(), PATIENTLY).toBe("running");
  await button("Log in as…").click();
  await button("Log in as admin").waitFor();
  await expectAccessible();
  const [odoo] = await Promise.all([page.context().waitForEvent("page"), button("Log in as admin").click()]);
  await odoo.locator(".o_main_navbar").waitFor();
  expect(await odoo.evaluate("window.opener")).toBeNull();
  await odoo.close();
});

test("protection from the command line shows at once and disables Delete", async () => {
  await page.setViewportSize({ width: 390, height: 800 });
  await link("Branchyard").click();
  await card(env_name).waitFor();
  await page.keyboard.press("/");
  await page.keyboard.type("board#");
  await expect.poll(() => page.getByRole("article").count(), PATIENTLY).toBe(1);
  await yard.call("protect_environment", { env_name });
  await sees("Protected", card(env_name));

  await actions().press("Enter");
  const disabled = page.getByRole("menuitem", { disabled: true });
  await disabled.first().waitFor();
  expect(await disabled.allTextContents()).toEqual([
    "StartRunning",
    "StopProtected",
    "RecreateProtected",
    "DeleteProtected",
  ]);
  await expectAccessible();
  expect(await page.evaluate("document.documentElement.scrollWidth <= innerWidth")).toBe(true);
  await page.keyboard.press("Escape");

  await page.getByRole("searchbox").press("Enter");
  await page.getByRole("heading", { level: 1, name: env_name }).waitFor();
  await page.goBack();
});

test("cards come 200 at a time, and only those that come near the screen or are found get their details", async () => {
  const real = await listed();
  const environments = Array.from({ length: 300 }, (_, index) => ({ ...real, env_name: `copy-${index}` }));
  await answer("list_environments", { environments });
  await page.goto(new URL("/", page.url()).href);
  await link("copy-199").scrollIntoViewIfNeeded();
  await button("Actions for copy-199").waitFor();
  expect(await button("Actions for copy-100").count()).toBe(0);
  await page.getByRole("searchbox").fill("copy-100");
  await button("Actions for copy-100").waitFor();
  await page.getByRole("searchbox").fill("copy-250");
  await button("Actions for copy-250").waitFor();
  await page.getByRole("searchbox").fill("");
  await link("copy-250").waitFor({ state: "detached" });
  await button("Show more").click();
  await link("copy-299").waitFor({ state: "attached" });
  await page.unrouteAll();
  await page.getByRole("searchbox").fill("board#");
});

test("a page that lost the event stream says so, and catches up", async () => {
  await page.route("**/api/events", (route) => route.fulfill({ contentType: "text/event-stream", body: "" }));
  await page.reload();
  await sees("The service does not answer");
  await sees("Protected", card(env_name));
  await yard.quick("unprotect_environment", { env_name });
  await page.unrouteAll();
  await card(env_name).getByText("Protected").waitFor({ state: "detached" });
  expect(await page.getByText("The service does not answer").count()).toBe(0);
});

test("a stopped environment's terminal says why it is not there, and connects once it has started", async () => {
  await choose(actions(), "Stop");
  await sees(/^Stopped$/, card(env_name));
  await card(env_name).getByRole("link", { name: "Terminal" }).click();
  await button("psql").click();
  await shows(/is\s+stopped/);
  await button("Start").click();
  await shows(/psql \(/);
  await sees(`Started ${env_name}`);
});

test("an out-of-memory kill raises an alert, which is seen from far down a page and leads to the log", async () => {
  await openTab("Overview");
  await page.getByRole("img", { name: /^Memory from/ }).waitFor();
  await button("Copy the container's name").scrollIntoViewIfNeeded();
  const { container: name, direct_url } = await listed();
  const container = yard.docker.getContainer(name);
  // `memory_limit_mb` would bind the other files' environments too.
  await container.update({ Memory: MEMORY_LIMIT, MemorySwap: MEMORY_LIMIT });
  await expect(fetch(`${direct_url}/library/welcome`)).rejects.toThrow();
  // The restarted Odoo could run out again, and raise a second alert. The engine refuses while the container dies.
  const raiseLimit = () => container.update({ Memory: 8 * MEMORY_LIMIT, MemorySwap: 8 * MEMORY_LIMIT });
  await expect.poll(raiseLimit, { ...PATIENTLY, interval: 20 }).toBeDefined();
  const notifications = page.getByRole("region", { name: "Notifications" });
  await button("Dismiss", notifications.getByRole("alert").filter({ hasText: "out of memory" }).last()).click();
  const alert = alertOf("Odoo ran out of memory");
  await alert.getByRole("link", { name: "See logs" }).click();
  await page.getByRole("region", { name: "Odoo's log" }).waitFor();
  await expect
    .poll(() => container.inspect(), PATIENTLY)
    .toMatchObject({ RestartCount: 1, State: { Status: "running" } });
  await button("Dismiss the alert", alert).click();
  await alert.waitFor({ state: "detached" });
});

test("a crash raises an alert, and deleting asks first", async () => {
  await yard.docker.getContainer((await listed()).container).kill();
  const alert = alertOf("Odoo crashed");
  await button("Dismiss the alert", alert).click();
  await alert.waitFor({ state: "detached" });

  await choose(actions(), "Delete");
  await button("Cancel").click();
  expect(await status()).toBeDefined();
  await choose(actions(), "Delete");
  await button("Delete").click();
  await sees(`Deleted ${env_name}`);
  await card(env_name).waitFor({ state: "detached" });
  expect(await status()).toBeUndefined();
});
