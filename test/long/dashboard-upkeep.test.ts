import type { Browser, Page } from "playwright-core";
import { afterAll, afterEach, beforeAll, describe, expect, test } from "vitest";
import { finders, launchBrowser, newVisitor } from "../support/browser.ts";
import { viaRouter } from "../support/odoo.ts";
import { eventually } from "../support/patience.ts";
import { base } from "../support/shared.ts";
import { Yard } from "../support/yard.ts";

// A home of its own, as it starts empty and is cleaned up. The tests run in order.
const yard = new Yard();
const env_name = "upkeep";
const repo = base.fork(env_name, { "library/controllers/main.py": ['request.render("library.welcome")', "1 / 0"] });

let browser: Browser;
let page: Page;
let errors: string[];

const { button, link, card, sees, openTab, choose, expectAccessible } = finders(() => page);
const actions = () => button(`Actions for ${env_name}`);
const books = () => yard.value(env_name, "SELECT count(*)::int FROM library_book");

beforeAll(async () => {
  await yard.call("init_template", { template_name: "library", modules: "library", repo_url: base.path });
  browser = await launchBrowser();
  ({ page, errors } = await newVisitor(browser));
});
afterEach(() => expect(errors.splice(0)).toEqual([]));
afterAll(() => Promise.all([browser?.close(), yard.destroy()]));

test("a first visit says what to do next, under a policy that runs only the dashboard's own scripts", async () => {
  const response = await page.goto((await yard.text("dashboard")).trim());
  await link("Create an environment").waitFor();
  await sees("1 template ready");
  await expectAccessible();
  const policy = response?.headers()["content-security-policy"];
  expect(policy).toMatch(/default-src 'self';.*frame-ancestors 'none'/);
  expect(policy).not.toContain("script-src");
});

test("a card shows its source and usage, that it is unsanitized and how far behind, and pulls", async () => {
  const made = { branch: env_name, template_name: "library", repo_url: repo.path, sanitize: false };
  const { url, commit } = await yard.call("create_environment", made);
  for (const text of [new URL(url).host, commit.slice(0, 8), /^library$/, "Unsanitized"])
    await sees(text, card(env_name));
  for (const name of ["CPU", "Memory"]) await card(env_name).getByRole("img", { name }).waitFor();

  await button("Stopped 0").click();
  await card(env_name).waitFor({ state: "detached" });
  repo.commit({ "library/controllers/main.py": ["pong 1", "pong 2"] });
  await page.goto(new URL("/", page.url()).href);
  await sees("1 behind", card(env_name));
  await button("Pull", card(env_name)).click();
  await sees(`Updated ${env_name}: restarted Odoo`);
  await card(env_name).getByText("1 behind").waitFor({ state: "detached" });
});

test("an unsanitized environment's Mail tab says that its mail goes out", async () => {
  await page.goto(new URL(`/environments/${env_name}/mail`, page.url()).href);
  await sees("its mail really goes out");
  await link("Branchyard").click();
});

test("restart and rebuild keep the data, protection is switched, and recreate asks before it starts over", async () => {
  const before = await books();
  await yard.quick("odoo_create", { env_name, model: "library.book", values: { name: "Kept" } });
  await choose(actions(), "Restart");
  await sees(`Restarted ${env_name}`);
  await choose(actions(), "Rebuild");
  await sees(`Rebuilt ${env_name}`);
  await choose(actions(), "Protect");
  await sees("Protected", card(env_name));
  await choose(actions(), "Unprotect");
  await choose(actions(), "Recreate");
  await sees(`Recreate ${env_name}?`);
  expect(await books()).toBe(before + 1);
  await button("Recreate").click();
  await sees(`Recreated ${env_name}`);
  expect(await books()).toBe(before);
});

test("a failed deployment is retried", async () => {
  repo.commit({
    "branchyard.toml": '[hooks]\npre_update_required = ["test -e /tmp/go"]\n',
    "library/controllers/main.py": ["pong 2", "pong 3"],
  });
  await yard.fails("pull_and_apply", { env_name });
  await yard.sh(env_name, "touch /tmp/go");
  await card(env_name).getByRole("heading").getByRole("link").click();
  await openTab("Deployments");
  await page.getByRole("button", { name: /^Retry #/ }).click();
  await eventually(async () => (await yard.quick("get_environment_info", { env_name })).commit).toBe(repo.head);
});

test("modules are upgraded and installed, and the log is searched", async () => {
  await openTab("Modules");
  await button("Upgrade library").click();
  await sees(`Updated ${env_name}: upgraded library`);
  await button("Install library_shop").click();
  await button("Upgrade library_shop").waitFor();

  await openTab("Logs");
  const log = page.getByRole("region", { name: "Odoo's log" });
  await sees("Registry loaded", log);
  await page.getByLabel("Search the log").fill("needle");
  await fetch(`${(await yard.quick("get_environment_info", { env_name })).direct_url}/library/ping?needle`);
  await sees("ping?needle", log);
  await eventually(() => log.innerText()).not.toContain("Registry loaded");
});

describe("with polling off, the event stream alone brings", () => {
  beforeAll(async () => {
    await page.addInitScript("window.setInterval = () => 0");
    await page.reload();
  });

  test("the mail that a tool queues", async () => {
    await yard.quick("install_odoo_modules", { env_name, modules: "mail" });
    await openTab("Mail");
    // The install's own events may bring the first, but not the second.
    for (const subject of ["Your order", "Your invoice"]) {
      const values = { subject, email_to: "zoe@example.com", body_html: "<p>Dear Zoë</p>" };
      await yard.quick("odoo_create", { env_name, model: "mail.mail", values });
      await page.getByRole("link", { name: subject }).click();
    }
    await page.frameLocator("iframe").getByText("Dear Zoë").waitFor();
  });

  test("a traceback that a visitor meets", async () => {
    await openTab("Tracebacks");
    await sees("No tracebacks");
    const { url } = await yard.quick("get_environment_info", { env_name });
    await viaRouter(`${url}/library/welcome`);
    await sees("ZeroDivisionError");
  });

  test("a line of a running job's log", async () => {
    const waitFor = (file: string) => `until test -e /tmp/${file}; do sleep 0.1; done`;
    const hook = `${waitFor("speak")}; echo spoken$((1+1)); ${waitFor("end")}`;
    repo.commit({
      "branchyard.toml": `[hooks]\npre_update = ["${hook}"]\n`,
      "library/controllers/main.py": ["pong 3", "pong 4"],
    });
    const { container } = await yard.quick("get_environment_info", { env_name });
    const { job } = await yard.as(yard.home.ownerToken(), "pull_and_apply", { env_name }, { Prefer: "respond-async" });
    await page.goto(new URL(`/activity/${job.id}`, page.url()).href);
    await sees("== Run a pre-update hook");
    yard.inContainer(container, "touch /tmp/speak");
    await sees("spoken2").finally(() => yard.inContainer(container, "touch /tmp/end"));
    await sees(/^Done$/);
  });
});

test("clean-up lists what it would remove before it does", async () => {
  await link("Templates").click();
  await sees("1 environment");
  await yard.call("delete_environment", { env_name });
  const removable = async () => (await yard.quick("clean_up")).items;
  await link("Disk").click();
  await button("Clean up…").click();
  await sees("Git cache", page.getByRole("table", { name: "What would be removed" }));
  await expectAccessible();
  expect(await removable()).not.toEqual([]);
  await page.getByRole("button", { name: /^Remove \d+ item/ }).click();
  await sees(/^Freed/);
  expect(await removable()).toEqual([]);
});
