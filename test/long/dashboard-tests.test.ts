import type { Browser, Locator, Page } from "playwright-core";
import { afterAll, afterEach, beforeAll, expect, onTestFinished, test } from "vitest";
import { finders, launchBrowser, newVisitor } from "../support/browser.ts";
import { attachDebugger } from "../support/debugger.ts";
import { partnerModule } from "../support/modules.ts";
import { eventually } from "../support/patience.ts";
import { base, create, yard } from "../support/shared.ts";

// The tests share one environment that serves a folder, and one run of Odoo's tests. They run in order.
const env_name = "dash/tests#1";
const MARKUP = "<img src=x onerror=alert(1)>";
const TESTS = `import os, time, unittest
from odoo.tests import HttpCase, TransactionCase, tagged

class TestShown(TransactionCase):
    def test_1_passes(self):
        self.env["library.book"].create({"name": "Dune"}).action_lend()

    def test_2_fails(self):
        print("printed by the test", flush=True)
        self.fail("${MARKUP}")

    @unittest.skip("not today")
    def test_3_skipped(self):
        pass

    def test_4_waits(self):
        while not os.path.exists("/tmp/go-on"):
            time.sleep(0.05)

@tagged("post_install", "-at_install")
class TestPage(HttpCase):
    def test_browser(self):
        self.browser_js("/web/login", "console.error('x')")
`;
const repo = base.fork("dash-tests", {
  "library/tests/__init__.py": "from . import test_shown\n",
  "library/tests/test_shown.py": TESTS,
});

let browser: Browser;
let page: Page;
let errors: string[];

const { button, link, sees, openTab, expectAccessible } = finders(() => page);
const info = () => yard.quick("get_environment_info", { env_name });
const row = (table: string, text: string | RegExp): Locator =>
  page.getByRole("table", { name: table, exact: true }).getByRole("row", { name: text });
const region = (name: string): Locator => page.getByRole("region", { name, exact: true });
const dialog = (): Locator => page.getByRole("dialog");

/** Changes a tool's real answers, for states that would cost another environment or another run. */
async function amend(tool: string, change: (result: never) => object): Promise<void> {
  await page.route(`**/api/tools/${tool}`, async (route) => {
    const { result } = await (await route.fetch()).json();
    await route.fulfill({ json: { ok: true, result: change(result as never) } });
  });
}

async function letTestGoOn(): Promise<void> {
  yard.inContainer((await info()).container, "touch /tmp/go-on");
}

beforeAll(async () => {
  const env_vars = { KEPT: "a=b,C=d", CHANGED: "old", REMOVED: "x" };
  [browser] = await Promise.all([
    launchBrowser(),
    create({ env_name, branch: "dash-tests", local_path: repo.path, env_vars }),
  ]);
  ({ page, errors } = await newVisitor(browser));
  await page.goto((await yard.text("dashboard")).match(/http\S+#code=\S+/)?.[0] ?? "");
  await link(env_name).click();
});
afterEach(async () => {
  await page.unrouteAll({ behavior: "ignoreErrors" });
  expect(errors.splice(0)).toEqual([]);
});
afterAll(() => browser?.close());

test("a run from the command line shows each test as it goes, and one that waits behind it is cancelled", async () => {
  await openTab("Modules");
  await link("Test library").click();
  await sees("No test run to show");
  expect(await page.getByLabel("Modules").inputValue()).toBe("library");
  // With tags, Odoo would first run without a browser, and then again with one.
  const args = { env_name, modules: "library", upgrade: false, coverage: true };
  const run = yard.start(["call", "run_odoo_tests", JSON.stringify(args)]);
  // A run that still waited would keep the environment from being deleted.
  onTestFinished(letTestGoOn);
  // The first run adds a browser to the image, which can outlast the page's patience.
  await eventually(() => row("Tests", /test_4_waits library Running/).count()).toBe(1);
  await row("Tests", /test_1_passes library Passed/).waitFor();
  await row("Tests", /test_2_fails library Failed/).waitFor();
  await sees("So far: 1 passed, 1 failed, 0 errors, 1 skipped.");
  await expectAccessible();

  await page.getByLabel("Tags").fill(":TestShown");
  await page.keyboard.press("Enter");
  await sees("Wait for earlier work…");
  await button("Cancel the run").click();
  await sees("The run was cancelled");
  await letTestGoOn();
  expect((await run.done).code).toBe(1);
});

test("after a reload, a run has its failures with their screenshots, its skips and its coverage", async () => {
  await row("Other runs", /Finished/)
    .getByRole("link")
    .click();
  await page.emulateMedia({ colorScheme: "dark" });
  await page.setViewportSize({ width: 390, height: 800 });
  await page.reload();
  await sees("5 tests, 2 failed, 0 errors, 1 skipped.");
  await region("Failures").getByText("TestShown.test_2_fails").click();
  await sees(`AssertionError: ${MARKUP}`, region("Traceback of TestShown.test_2_fails"));
  await sees("printed by the test", region("Output of TestShown.test_2_fails"));
  await page.locator("summary", { hasText: "TestPage.test_browser" }).press("Enter");
  const screenshot = page.getByRole("img", { name: "The browser when TestPage.test_browser failed" });
  await eventually(() => screenshot.evaluate((image: HTMLImageElement) => image.naturalWidth)).toBeGreaterThan(0);
  await row("Skipped tests", /test_3_skipped not today/).waitFor();
  await row("Coverage", /library\/models\/book\.py.*\d+%/).waitFor();
  await expectAccessible();
  expect(await page.evaluate("document.documentElement.scrollWidth <= innerWidth")).toBe(true);
  await page.setViewportSize({ width: 1280, height: 800 });
});

test("a result that an earlier release stored is shown", async () => {
  const failures = [{ test: "TestOld.test_it", location: "library/tests/test_old.py:3", message: "1 != 2" }];
  const result = { modules: ["library"], passed: false, tests: 1, failed: 1, errors: 0, problem: null, failures };
  await amend("get_job", (job: object) => ({ ...job, result }));
  await page.reload();
  await sees("1 test, 1 failed, 0 errors.");
  await region("Failures").getByText("TestOld.test_it").click();
  await sees("1 != 2", region("Message of TestOld.test_it"));
});

test("a folder's deployments are named by their files, also one that could not be planned", async () => {
  await openTab("Deployments");
  repo.write({ "library/views/templates.xml": ["Welcome, reader", "Saved"] });
  await yard.quick("pull_and_apply", { env_name });
  await row("Deployments", /^#\d+ library\/views\/templates\.xml Current/).waitFor();
  repo.write({ "library/models/book.py": ["    pages =", "    year = (\n    pages ="] });
  await expect(yard.quick("pull_and_apply", { env_name })).rejects.toThrow();
  repo.write({ "library/models/book.py": ["    year = (\n", ""] });
  await row("Deployments", /^#\d+ library\/models\/book\.py .*book\.py:\d+: .*Failed/).waitFor();
  await expectAccessible();
});

test("a run by tag takes only those tests, and names a new module that it installed without testing", async () => {
  repo.write(partnerModule("annex", ["nickname"]));
  await openTab("Tests");
  await page.getByLabel("Modules").fill("library");
  await page.getByLabel("Tags").fill("test_1_passes");
  await page.keyboard.press("Enter");
  await sees("1 test, 0 failed, 0 errors.");
  await sees("This run also installed annex, whose tests it did not run.");
});

test("uninstalling names the modules that would go too", async () => {
  await openTab("Modules");
  await button("Uninstall library").click();
  await sees("uninstalled too: library_shop", dialog());
  await button("Cancel").click();
});

test("changing or removing a variable keeps the others", async () => {
  await openTab("Overview");
  await sees("It serves a folder, so it cannot switch here");
  expect(await button("Switch branch").count()).toBe(0);
  await button("Change CHANGED").click();
  await page.getByLabel("New value").fill("new-and-hidden");
  await page.keyboard.press("Enter");
  await sees(`Set CHANGED in ${env_name}`);
  await button("Remove REMOVED").click();
  await button("Remove").click();
  await button("Remove REMOVED").waitFor({ state: "detached" });
  expect(await yard.sh(env_name, "echo $KEPT/$CHANGED/$REMOVED")).toBe("a=b,C=d/new-and-hidden/");
  expect(JSON.stringify(await yard.quick("search_audit_log"))).not.toContain("new-and-hidden");
});

test("the debugger is switched on, and an editor attaches where the page says", async () => {
  await button("Switch on").click();
  // It builds another image, which can outlast the page's patience.
  await eventually(() => region("Debugger address").count()).toBe(1);
  const { debug_port } = await info();
  await sees(`127.0.0.1:${debug_port}`, region("Debugger address"));
  await (await attachDebugger(debug_port, {}, {})).detach();
  await sees(`branchyard ide vscode '${env_name}'`, region("Command for VS Code"));
  await button("Switch off").waitFor();
  await expectAccessible();
});

test("each chart is one line, though the environment got new containers on the way", async () => {
  for (const name of [/^CPU from/, /^Memory from/]) {
    const lines = page.getByRole("img", { name }).locator("polyline");
    await lines.first().waitFor({ state: "attached" });
    expect(await lines.count()).toBe(1);
    expect((await lines.getAttribute("points"))?.split(" ").length).toBeGreaterThan(2);
  }
});
