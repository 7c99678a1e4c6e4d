import { createHash, createHmac } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import type { Browser, Locator, Page } from "playwright-core";
import { afterAll, afterEach, beforeAll, describe, expect, test } from "vitest";
import { smallDump, zipOf } from "../support/backups.ts";
import { finders, launchBrowser, newVisitor, transfers } from "../support/browser.ts";
import { FakeGitHub, receiver } from "../support/forge.ts";
import { PATIENTLY } from "../support/patience.ts";
import { Repo } from "../support/repo.ts";
import { branchOff, yard as shared } from "../support/shared.ts";
import { Yard } from "../support/yard.ts";

// Switching MCP off and connecting a repository would disturb other files, so that happens in a home with no Odoo.
const yard = new Yard().configure(`low_disk_mb = 1_000_000_000
[automation]
allow_private_targets = ["127.0.0.1"]
webhook_retry_seconds = [0]
webhook_pause_after = 1
`);
const env_name = "dash-admin";
const MARKUP = "<img src=x onerror=alert(1)>";
const repo = Repo.create({ "README.md": "Shop" });
const forge = new FakeGitHub(yard, repo);

let browser: Browser;
let page: Page;
let errors: string[];
/** The environment is made while the first tests, which do not need it, run. */
let created: Promise<unknown>;
/** The home goes while the last tests, which do not need it, still run. */
let destroyed: Promise<string> | undefined;

const { button, link, sees, openTab, choose, expectAccessible } = finders(() => page);
const field = (name: string): Locator => page.getByLabel(name, { exact: true });
const section = (name: string): Locator =>
  page.getByRole("navigation", { name: "Sections" }).getByRole("link", { name });
const row = (table: string, hasText: string): Locator =>
  page.getByRole("table", { name: table }).getByRole("row").filter({ hasText });
const backupMenu = (): Locator => page.getByRole("button", { name: /^Actions for the backup/ }).first();
const agree = (verb: string): Promise<void> => button(verb, page.getByRole("dialog")).click();
const secret = (name: string): Promise<string> =>
  page.getByRole("region", { name, exact: true }).locator(".command").innerText();

const as = (token: string, tool: string, args: object = {}) =>
  yard.as(token, tool, args, { "X-Branchyard-Door": "mcp" });

async function signIn(to: Yard, path: string, token = to.home.ownerToken()): Promise<void> {
  await page?.context().close();
  ({ page, errors } = await newVisitor(browser));
  await page.request.post(`${to.url}/api/session`, { data: { token }, headers: { Origin: to.url } });
  await page.goto(to.url + path);
  await sees(/^Live$/);
}

beforeAll(async () => {
  created = branchOff(env_name);
  [browser] = await Promise.all([launchBrowser(), yard.call("list_environments")]);
  await signIn(yard, "/keys");
});
afterEach(() => expect(errors.splice(0)).toEqual([]));
afterAll(() => Promise.all([browser?.close(), created, destroyed ?? yard.destroy()]));

describe("access", () => {
  let token: string;

  test("a key's token is shown once, and stops working when the key is paused or MCP is off", async () => {
    await link("New key").click();
    await field("Name").fill(MARKUP);
    await field("Environments").fill("feature/*");
    await button("environments").click();
    await expectAccessible();
    await button("Create key").click();
    token = await secret("Token");
    await link("Done").click();
    await sees("Environments: feature/* · Categories: environments", row("Keys", MARKUP));
    expect(await page.content()).not.toContain(token);

    await button(`Pause ${MARKUP}`).click();
    await sees("Paused", row("Keys", MARKUP));
    expect((await as(token, "list_environments")).code).toBe("AuthenticationError");
    await button(`Resume ${MARKUP}`).click();
    await page.getByRole("switch", { name: "MCP" }).click();
    await agree("Switch off");
    await sees("MCP is off");
    expect((await as(token, "list_environments")).error).toContain("MCP is switched off");
    await yard.quick("update_team", { mcp_enabled: true });
    await sees("MCP is on");
  });

  test("an agent's requests show in the sidebar, and each decision covers its own call", async () => {
    const create = (branch: string) =>
      as(token, "create_environment", { branch, sanitize: false, template_name: "absent" });
    const request = (hasText: string): Locator =>
      page.getByRole("region", { name: "asks to call" }).filter({ hasText });
    for (const branch of ["feature/yes", "feature/no"]) await create(branch);
    await sees("2", section("Approvals"));
    await section("Approvals").click();
    await sees("sanitize: false", request("feature/yes"));
    await expectAccessible();
    await button("Approve this call", request("feature/yes")).click();
    await request("feature/yes").waitFor({ state: "detached" });
    await button("Deny").click();
    await sees("No request is waiting");
    expect((await create("feature/no")).error).toContain("owner denied this call");
    expect((await create("feature/yes")).code).toBe("NotFoundError");
    await sees("Used");
  });

  test("the audit log is filtered from its address, and reaches further back", async () => {
    // An earlier search names the tool too, and must not take a place among its calls.
    await yard.quick("search_audit_log", { tool: "create_environment" });
    await page.goto(`${yard.url}/audit?tool=create_environment&last=3`);
    const calls = row("Calls", "create_environment");
    await expect.poll(() => calls.count(), PATIENTLY).toBe(3);
    await button("Load older calls").click();
    await expect.poll(() => calls.count(), PATIENTLY).toBe(4);
    await field("Search the audit log").fill("FEATURE/NO");
    await expect
      .poll(() => calls.locator(".badge").allInnerTexts(), PATIENTLY)
      .toEqual(["Forbidden", "Approval required"]);
    await expectAccessible();
  });

  test("the audit log follows changes that are made elsewhere", async () => {
    await page.goto(`${yard.url}/audit?tool=resume_api_key`);
    const calls = row("Calls", "resume_api_key");
    await expect.poll(() => calls.count(), PATIENTLY).toBe(1);
    await sees(/^Live$/);
    await yard.quick("resume_api_key", { name: MARKUP });
    await expect.poll(() => calls.count(), PATIENTLY).toBe(2);
  });

  test("revoking a key asks first", async () => {
    await section("API keys").click();
    await button(`Revoke ${MARKUP}`).click();
    await agree("Revoke");
    await sees("No keys yet");
    expect((await as(token, "list_environments")).error).toContain("is revoked");
  });
});

test("an uploaded backup becomes a template, with a report of what it lacks", async () => {
  await section("Templates").click();
  await link("Import a backup").click();
  const file = { name: "production.zip", mimeType: "application/zip" };
  await field("Backup file").setInputFiles({ ...file, buffer: await zipOf({ "notes.txt": "No dump" }) });
  await field("Template name").fill("production");
  await button("Import").click();
  await sees(/dump/, page.locator("form").getByRole("alert"));
  await field("Backup file").setInputFiles({ ...file, buffer: await zipOf({ "dump.sql": smallDump() }) });
  await button("Import").click();
  await sees("production is ready");
  await sees("acme_sale", page.locator(".description-list"));
  await page.getByText("Attachments without a file").click();
  await sees("#1 facture-é.txt");
  await expectAccessible();
});

test("a low disk raises an alert, which leads to what takes the space", async () => {
  const alert = page.getByRole("alert").filter({ hasText: "The disk is nearly full" });
  await sees(/Only .+ free/, alert);
  await link("See disk use").click();
  await sees("Template", row("Disk use", "production"));
  await expectAccessible();
  await button("Dismiss the alert").click();
  await alert.waitFor({ state: "detached" });
});

describe("automation", () => {
  test("a connected repository shows its secret, and a fork's commit waits for approval", async () => {
    await page.emulateMedia({ colorScheme: "dark" });
    await section("Previews").click();
    await link("Connect a repository").click();
    await field("Repository").fill(repo.path);
    await field("Template").selectOption("production");
    await button("Connect").click();
    expect(await secret("Hook URL")).toMatch(/\/hooks\/github$/);
    Object.assign(forge, { secret: await secret("Secret") });
    await link("Done").click();

    // Without its template the approved preview fails at once, and starts no Odoo.
    await yard.quick("delete_template", { template_name: "production" });
    repo.git("update-ref", "refs/pull/7/head", "HEAD");
    expect(await forge.pull("opened", 7, "theirs", { fork: true })).toBe("accepted");
    await sees("1", section("Previews"));
    await button("Review pr-7").click();
    await sees(repo.head, page.getByRole("dialog"));
    await agree("Approve this commit");
    await button("Retry pr-7").waitFor();
    await sees(/no template "production"/, row("Previews", "pr-7"));
    await expectAccessible();
  });

  test("a rule says why it was skipped, and after an edit its run is approved", async () => {
    await section("Rules").click();
    await link("New rule").click();
    await field("Name").fill("on/release");
    await field("Branches").fill("release/*");
    await field("Tool").fill("search_audit_log");
    await page.getByText("Optional arguments").click();
    await field("limit").fill("5");
    await expectAccessible();
    await button("Create rule").click();
    await sees("No runs yet");
    repo.commit({ "README.md": "More" });
    await forge.push("refs/heads/main");
    await sees("The branch main matches none of release/*.", row("Runs", "Skipped"));

    await link("Edit on/release").click();
    await field("Trigger").selectOption("By hand");
    await page.getByLabel("Each run waits").check();
    await button("Save rule").click();
    await button("Run on/release").click();
    await agree("Run now");
    await sees("1", section("Rules"));
    await button("Review").click();
    await agree("Approve this run");
    await sees("Approved by owner.", row("Runs", "Completed"));
    await expectAccessible();
    await page.getByRole("switch").click();
    await sees(/^Off$/);
    expect((await yard.quick("list_rules")).rules).toMatchObject([
      { enabled: false, branches: [], arguments: { limit: "5" } },
    ]);
  });

  test("a webhook is pinged with its rotated secret, pauses on failure, and is resumed", async () => {
    let status = 204;
    const target = await receiver(() => [status]);
    await page.setViewportSize({ width: 390, height: 800 });
    await section("Webhooks").click();
    await link("New webhook").click();
    await field("Name").fill("ci");
    await field("URL").fill(target.url);
    await button("automation_rule.approval_needed").click();
    await button("Create webhook").click();
    const first = await secret("Signing secret");
    await link("Done").click();
    await link("ci").click();
    await choose(button("Actions for ci"), "Rotate secret");
    await agree("Rotate");
    const rotated = await secret("Signing secret");
    await agree("Done");
    await button("Ping ci").click();
    await sees("The receiver answered 204");
    const [{ body, headers }] = target.requests;
    expect(rotated).not.toBe(first);
    expect(headers["x-branchyard-signature"]).toBe(
      `sha256=${createHmac("sha256", rotated).update(body).digest("hex")}`,
    );

    status = 500;
    await yard.quick("update_rule", { name: "on/release", enabled: true });
    await yard.quick("run_rule", { name: "on/release" });
    await sees("This webhook paused itself");
    await expectAccessible();
    expect(await page.evaluate("document.documentElement.scrollWidth <= innerWidth")).toBe(true);
    status = 200;
    await button("Resume").click();
    await sees("Delivered", row("Deliveries", "approval_needed"));
    target.close();
  });
});

test("a limited key is offered only what it may call, and its first load is small too", async () => {
  const { token } = await yard.quick("create_api_key", {
    name: "viewer",
    read_only: true,
    categories: "environments,automation",
  });
  await signIn(yard, "/", token);
  await sees("1", section("Rules"));
  expect((await transfers(page)).reduce((sum, { transferSize }) => sum + transferSize, 0)).toBeLessThan(200_000);
  expect(await section("").allTextContents()).toEqual(["Environments", "Previews", "Rules1", "Webhooks"]);
  await section("Rules").click();
  await sees("Awaiting approval", row("Runs", "on/release"));
  expect(await page.getByRole("main").getByRole("button").count()).toBe(0);
  await page.goto(`${yard.url}/keys`);
  await sees("You may not use this");
});

describe("an environment", () => {
  const backups = async () => (await shared.quick("list_backups", { env_name })).backups;
  beforeAll(async () => {
    await created;
    await signIn(shared, `/environments/${env_name}/access`);
    destroyed = yard.destroy();
  });

  test("is shared by a link, and closed to agents", async () => {
    await button("New share link").click();
    await agree("Create link");
    expect(await secret("Share link")).toContain("/_branchyard/share/");
    await agree("Done");
    await sees("in 7 days", row("Share links", "owner"));
    await page.getByRole("button", { name: "Revoke the link" }).click();
    await agree("Revoke");
    await sees("No share links");
    await page.getByRole("switch").click();
    await sees(/^Closed to agents$/);
    expect((await shared.quick("get_environment_info", { env_name })).closed_to_agents).toBe(true);
  });

  test("is backed up and scheduled, and its backup is verified, downloaded, refused once damaged, and deleted", async () => {
    await openTab("Backups");
    await button("Add a schedule").click();
    await field("Cron schedule").fill("0 2 29 2 *");
    await field("Daily").fill("3");
    await agree("Save schedule");
    await sees("Keeps the newest 1, 3 daily, 4 weekly");
    await button("Back up now").click();
    await agree("Back up");
    await choose(backupMenu(), "Verify");
    await sees("Verified");
    await expectAccessible();
    const [download] = await Promise.all([
      page.waitForEvent("download"),
      page.getByRole("button", { name: "Download" }).click(),
    ]);
    const content = readFileSync(await download.path());
    expect(await backups()).toMatchObject([{ sha256: createHash("sha256").update(content).digest("hex") }]);

    // A restore that works takes long, and backups.test.ts has it.
    writeFileSync((await backups())[0].location, "Cut short");
    await page.getByRole("button", { name: "Restore" }).click();
    await sees(`This replaces the database and files of ${env_name}`);
    await agree("Restore");
    await sees(/damaged/, page.getByRole("dialog").getByRole("alert"));
    await agree("Cancel");
    await sees("Damaged", row("Backups", "Manual"));
    await choose(backupMenu(), "Delete");
    await agree("Delete");
    await sees("No backups yet");
    expect(await backups()).toEqual([]);
  });

  test("is saved as a template", async () => {
    await choose(button(`Actions for ${env_name}`), "Save as template");
    await field("Template name").fill(env_name);
    await agree("Save template");
    await sees(`Saved the template ${env_name}`);
    await section("Templates").click();
    await sees("Odoo 19", row("Templates", env_name));
    await shared.quick("delete_template", { template_name: env_name });
  });
});
