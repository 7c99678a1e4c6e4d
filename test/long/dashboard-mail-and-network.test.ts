import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import type { Browser, FrameLocator, Locator, Page, Request } from "playwright-core";
import { afterAll, afterEach, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { smallDump, zipOf } from "../support/backups.ts";
import { finders, launchBrowser, newVisitor } from "../support/browser.ts";
import { LOADERS, sendingScript } from "../support/hostile-mail.ts";
import { eventually } from "../support/patience.ts";
import { base, yard } from "../support/shared.ts";

// The tests follow one environment, in order.
const env_name = "dash-mail";
const template_name = "dash-import";
const MARKUP = "<img src=x onerror=alert(1)>";
const repo = base.fork(env_name, {
  "branchyard.toml": `allow_hosts = ["rates.example.test:443"]
[services.carrier]
image = "odoo:19.0"
command = "python3 -u -m http.server 9000"
port = 9000
`,
});

let browser: Browser;
let page: Page;
let errors: string[];

const { button, link, sees, openTab, expectAccessible } = finders(() => page);
const field = (name: string): Locator => page.getByLabel(name, { exact: true });
const row = (table: string, text: string): Locator =>
  page.getByRole("table", { name: table }).getByRole("row").filter({ hasText: text });
const agree = (label: string): Promise<void> => button(label, page.getByRole("dialog")).click();
const listedMail = (text: string): Locator =>
  page.getByRole("navigation", { name: "Mail" }).getByRole("link").filter({ hasText: text });
const frame = (): FrameLocator => page.frameLocator("iframe");
const info = () => yard.quick("get_environment_info", { env_name });
const outbound = () => yard.quick("list_outbound", { env_name });

async function shell(python_code: string): Promise<void> {
  expect(await yard.quick("run_odoo_shell", { env_name, python_code })).toMatchObject({ exit_code: 0 });
}

async function openMail(subject: string, html: string): Promise<void> {
  await shell(sendingScript(subject, html));
  await listedMail(subject).click();
  await page.getByRole("heading", { name: subject }).waitFor();
}

/** A frame in another process gets no clicks until it has been drawn, and Playwright cannot tell without scripts. */
async function clickInFrame(target: Locator): Promise<void> {
  const isUnderPointer = () => target.hover().then(() => target.evaluate((element) => element.matches(":hover")));
  await eventually(isUnderPointer).toBe(true);
  await target.click();
}

async function follow(target: Locator): Promise<Page> {
  const [opened] = await Promise.all([page.context().waitForEvent("page"), clickInFrame(target)]);
  return opened;
}

/** The browser logs what it refuses as an error, Playwright's own listeners in the frame included. */
function expectOnlyRefusals(): void {
  expect(errors.splice(0).filter((error) => !/Content Security Policy|Blocked script/.test(error))).toEqual([]);
}

async function download(target: Locator): Promise<{ name: string; content: Buffer }> {
  const [file] = await Promise.all([page.waitForEvent("download"), target.click()]);
  return { name: file.suggestedFilename(), content: readFileSync(await file.path()) };
}

/** Stands for the outside. It serves the HTML in `?page=`, which gives the controls a plain page. */
async function startListener() {
  const seen = { connections: 0, paths: [] as string[] };
  const server = createServer((request, response) => {
    const { pathname, searchParams } = new URL(request.url ?? "", "http://listener");
    seen.paths.push(pathname);
    response.setHeader("Content-Type", "text/html").end(searchParams.get("page") ?? "");
  });
  server.on("connection", () => seen.connections++).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => server.close().closeAllConnections());
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const showPlainly = async (html: string): Promise<Page> => {
    const plain = await page.context().newPage();
    await plain.goto(`${url}/?${new URLSearchParams({ page: html })}`, { waitUntil: "commit" });
    return plain;
  };
  return { url, seen, showPlainly };
}

beforeAll(async () => {
  browser = await launchBrowser();
  ({ page, errors } = await newVisitor(browser));
  await page.goto((await yard.text("dashboard")).trim());
});
afterEach(() => expect(errors.splice(0)).toEqual([]));
afterAll(async () => {
  await browser?.close();
  await yard.quick("delete_environment", { env_name }).catch(() => undefined);
  await yard.quick("delete_template", { template_name }).catch(() => undefined);
});

test("the form makes a sealed environment of an open template, with its allowed hosts", async () => {
  await link("New environment").click();
  await field("Template").selectOption("library");
  expect(await field("Network").locator(":checked").innerText()).toBe("The template's: open");
  await field("Network").selectOption("sealed");
  await field("Repository").fill(repo.path);
  await field("Branch").fill(env_name);
  await page.getByText("More options").click();
  await field("Modules to install").fill("mail");
  await field("Allowed hosts").fill("first.example.test:443");
  await button("Create environment").click();
  await link("Go to the environment").click({ timeout: 240_000 });
  await sees(/^Sealed$/, page.locator(".page-header"));
  expect(await info()).toMatchObject({ network: "sealed", allow_hosts: ["first.example.test:443"] });
});

test("a service has a status, and a log that is followed apart from Odoo's", async () => {
  await sees("Running", row("Services", "carrier"));
  await expectAccessible();
  await link("Log of carrier").click();
  await yard.sh(env_name, `python3 -c 'import requests; requests.get("http://carrier:9000/track-42")'`);
  await sees("GET /track-42", page.getByRole("region", { name: "carrier's log" }));
  expect(await button("Errors").count()).toBe(0);
  await expectAccessible();

  await field("Whose log").selectOption("Odoo");
  await sees("INFO", page.getByRole("region", { name: "Odoo's log" }));
  expect(await page.getByText("GET /track-42").count()).toBe(0);
});

describe("the Mail tab", () => {
  test("shows new mail with its headers, images and files, and keeps it in the address", async () => {
    await openTab("Mail");
    await sees("No mail");
    await openMail(MARKUP, `<h1>Dear Zoë</h1><img src="cid:logo@shop" alt="Our logo">`);
    await page.reload();
    await frame().getByRole("heading", { name: "Dear Zoë" }).waitFor();
    const logo = frame().getByAltText("Our logo");
    await eventually(() => logo.evaluate((image: HTMLImageElement) => image.naturalWidth)).toBe(120);
    expect(await page.getByText("Remote images").count()).toBe(0);
    expect(await page.getByRole("main").locator("img").count()).toBe(0);
    expect(await page.locator(".description-list").innerText()).toMatch(/To\s+Joanna <.*>\s+Bcc\s+anna@example.test\n/);
    await expectAccessible();

    expect(await download(page.getByRole("link", { name: "facture é.bin" }))).toEqual({
      name: "facture é.bin",
      content: Buffer.from(Array.from({ length: 256 }, (_, byte) => byte)),
    });
    expect(String((await download(link("Download .eml"))).content)).toContain("X-Order: S00042");
    await button("Plain text").click();
    await sees("The plain version");
    await button("Headers").click();
    await sees(/X-Order: S00042.*Envelope recipients: .*\banna@example.test/s);
  });

  test("loads nothing and runs nothing of HTML that does both in a plain page", async () => {
    const { url, seen, showPlainly } = await startListener();
    const own = `${new URL(page.url()).origin}/healthz?from-mail`;
    const ownRequests: string[] = [];
    const note = (request: Request): void => {
      if (request.url().startsWith(own) && request.failure()?.errorText !== "csp") ownRequests.push(request.url());
    };
    page.context().on("requestfinished", note).on("requestfailed", note);
    const loaders = Object.entries(LOADERS);
    const script = `<p id="mark">Untouched</p><script>mark.textContent = "Ran"</script>`;
    const form = `<form action="${url}/form"><button>Pay</button></form>`;
    await openMail(
      "Hostile",
      script + form + loaders.map(([name, html]) => html(`${url}/${name}`) + html(own)).join(""),
    );
    await sees("Remote images were left out");
    await clickInFrame(frame().getByRole("button", { name: "Pay" }));
    await page.frames()[1]?.waitForLoadState("load");
    expect(await frame().locator("#mark").innerText()).toBe("Untouched");
    expect(await frame().locator("link, base, iframe, [http-equiv=refresh]").count()).toBe(0);
    expect(await page.frames()[1]?.evaluate("origin")).toBe("null");
    expect([seen.connections, ownRequests]).toEqual([0, []]);
    expectOnlyRefusals();

    // The pages stay open, as closing one while it navigates can hang.
    for (const [name, html] of loaders) {
      await showPlainly(html(`${url}/${name}`));
      await eventually(() => seen.paths).toContain(`/${name}`);
    }
    const plain = await showPlainly(script + form + LOADERS.import(own));
    await plain.getByText("Ran").waitFor();
    await eventually(() => ownRequests).toEqual([own]);
    await button("Pay", plain).click();
    await eventually(() => seen.paths).toContain("/form");
  });

  test("opens links to the environment in a new tab, and only names the others", async () => {
    const outside = await startListener();
    const { url, direct_url } = await info();
    const own = { Routed: `${url}/library/ping`, Direct: `${direct_url}/library/ping`, Relative: "/library/ping" };
    const html = Object.entries({ ...own, Production: `${outside.url}/pay` })
      .map(([text, href]) => `<p><a href="${href}" target="_top">${text}</a></p>`)
      .join("");
    await openMail("Links", `<base href="${outside.url}">${html}`);
    await clickInFrame(frame().getByText("Production"));
    for (const [name, href] of Object.entries(own)) {
      const opened = await follow(frame().getByRole("link", { name }));
      await opened.getByText("pong 1").waitFor();
      expect([opened.url(), await opened.evaluate("opener")]).toEqual([new URL(href, url).href, null]);
      await opened.close();
    }
    await page.getByText("1 link to other places").click();
    await sees(`${outside.url}/pay`, page.getByRole("list", { name: "Links that are switched off" }));
    expect(outside.seen.connections).toBe(0);
    expectOnlyRefusals();

    const plain = await outside.showPlainly(html);
    await plain.getByText("Production").click();
    await eventually(() => outside.seen.paths).toContain("/pay");
  });

  test("tells queued mail from caught mail, and fits a phone", async () => {
    await shell(`env["mail.mail"].create({"subject": "Later", "email_to": "zoe@example.test", "body_html": "<p>Soon</p>"})
env.cr.commit()`);
    await sees("Queued", listedMail("Later"));
    await sees("Caught", listedMail("Links"));
    await listedMail("Later").click();
    await frame().getByText("Soon").waitFor();
    await sees("still in Odoo's queue");
    expect(await link("Download .eml").count()).toBe(0);

    await page.emulateMedia({ colorScheme: "dark" });
    await page.setViewportSize({ width: 390, height: 800 });
    await link("All mail").click();
    await listedMail(MARKUP).click();
    await frame().getByText("Dear Zoë").waitFor();
    await expectAccessible();
    expect(await page.evaluate("document.documentElement.scrollWidth <= innerWidth")).toBe(true);
    await page.setViewportSize({ width: 1280, height: 800 });
  });
});

describe("the Network tab", () => {
  test("lists a blocked call, which a key that only reads cannot allow", async () => {
    await openTab("Network");
    await yard.sh(env_name, `python3 -c 'import requests; requests.get("https://api.example.test")' || true`);
    await row("Attempts", "api.example.test").waitFor();
    await expectAccessible();

    const { page: reader } = await newVisitor(browser);
    await reader.goto(page.url());
    await reader.getByLabel("Or paste a token").fill(await yard.key("dash-mail-reader", { read_only: true }));
    await reader.keyboard.press("Enter");
    await sees("api.example.test", reader.getByRole("table", { name: "Attempts" }));
    const controls = { name: /^(Allow|Remove|Open the network)/ };
    expect(await reader.getByRole("button", controls).count()).toBe(0);
    expect(await page.getByRole("button", controls).count()).toBeGreaterThan(3);
    await reader.context().close();
  });

  test("allows an attempt, a requested host and a typed one, and removes one", async () => {
    const attempt = async () => (await outbound()).outbound.find(({ host }) => host === "api.example.test");
    expect(await attempt()).toMatchObject({ port: 443, allowed: false });
    await button("Allow api.example.test:443").click();
    await sees("Allowed", row("Attempts", "api.example.test"));
    expect(await attempt()).toMatchObject({ allowed: true });

    await button("Allow rates.example.test:443").click();
    await page.getByRole("table", { name: "Requested hosts" }).waitFor({ state: "detached" });
    await button("Allow a host").click();
    await field("Host").fill("https://typed.example.test");
    await agree("Allow");
    await sees("not a URL", page.getByRole("dialog"));
    expect(errors.splice(0)).toEqual([expect.stringContaining("400")]);
    await field("Host").fill("*.typed.example.test");
    await agree("Allow");
    await button("Remove first.example.test:443").click();
    await row("Allowed hosts", "first.example.test").waitFor({ state: "detached" });
    expect((await outbound()).allow_hosts).toEqual([
      "api.example.test:443",
      "rates.example.test:443",
      "*.typed.example.test",
    ]);
  });

  test("asks before it opens the network, marks the open copy, and seals it again", async () => {
    await button("Open the network").click();
    await sees("Odoo restarts in a new container");
    expect((await outbound()).network).toBe("sealed");
    await agree("Open the network");
    await sees(`Opened the network of ${env_name}`);
    await link("Open network").waitFor();
    expect((await outbound()).network).toBe("open");
    await expectAccessible();

    await button("Seal the network").click();
    await agree("Seal the network");
    await sees(`Sealed the network of ${env_name}`);
    await link("Open network").waitFor({ state: "detached" });
    expect(await info()).toMatchObject({ network: "sealed", status: "running" });
  });
});

test("an import seals, and the list of templates can open it", async () => {
  const network = async () =>
    (await yard.quick("list_templates")).templates.find((each) => each.template_name === template_name).network;
  await page.goto(new URL("/templates/import", page.url()).href);
  const buffer = await zipOf({ "dump.sql": smallDump() });
  await field("Backup file").setInputFiles({ name: "production.zip", mimeType: "application/zip", buffer });
  await field("Template name").fill(template_name);
  await button("Import").click();
  await sees(`${template_name} is ready`);
  expect(await network()).toBe("sealed");

  await link("Templates").first().click();
  await row("Templates", template_name).getByRole("switch", { checked: true }).click();
  await agree("Open the network");
  await sees(/^Open$/, row("Templates", template_name));
  expect(await network()).toBe("open");
  await expectAccessible();
});
