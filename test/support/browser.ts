import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";
import axe from "axe-core";
import { type Browser, type BrowserContextOptions, chromium, type Locator, type Page } from "playwright-core";
import { expect } from "vitest";
import { requireProgram } from "./programs.ts";

const NAMES = ["chromium", "chromium-browser", "google-chrome", "google-chrome-stable"];
const MAC_CHROME = "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome";
const WITHOUT_NETLINK = fileURLToPath(new URL("without_netlink.py", import.meta.url));
const PATIENCE_MS = 60_000;

function findChromium(): string | undefined {
  const onPath = (process.env.PATH ?? "").split(delimiter).flatMap((folder) => NAMES.map((name) => join(folder, name)));
  return [process.env.CHROMIUM ?? "", ...onPath, MAC_CHROME].find(existsSync);
}

function requireChromium(): string {
  if (!findChromium()) requireProgram("chromium");
  const path = findChromium();
  if (path) return path;
  throw new Error("Chromium was not found. Set CHROMIUM to a browser's path.");
}

/**
 * On Linux, each container that starts gives the machine a new address. Chromium then fails the requests that it is
 * connecting with ERR_NETWORK_CHANGED, and has no switch against that. A snap cannot run under the filter.
 */
export function launchBrowser(flags: string[] = []): Promise<Browser> {
  const PROGRAM = requireChromium();
  const launch = (executablePath: string): Promise<Browser> =>
    chromium.launch({
      executablePath,
      args: ["--disable-gpu", "--disable-quic", ...flags],
      env: { ...process.env, PROGRAM },
    });
  return process.platform === "linux" ? launch(WITHOUT_NETLINK).catch(() => launch(PROGRAM)) : launch(PROGRAM);
}

/** A page with its own cookies, and every console error and uncaught exception that it meets. */
export async function newVisitor(
  browser: Browser,
  options: BrowserContextOptions = {},
): Promise<{ page: Page; errors: string[] }> {
  const context = await browser.newContext({ viewport: { width: 1280, height: 800 }, ...options });
  context.setDefaultTimeout(PATIENCE_MS);
  const page = await context.newPage();
  const errors: string[] = [];
  page.on("console", (message) => {
    // It still comes where the browser runs without the filter. The page then reads again.
    if (message.type() === "error" && !message.text().includes("ERR_NETWORK_CHANGED"))
      errors.push(`${message.text()} at ${message.location().url}`);
  });
  page.on("pageerror", (error) => errors.push(String(error.stack)));
  return { page, errors };
}

/** What axe rates as serious or critical. It is evaluated, as the page's policy would refuse a script tag. */
export async function seriousFindings(page: Page): Promise<string[]> {
  if (!(await page.evaluate("'axe' in window"))) await page.evaluate(axe.source);
  const { violations } = await page.evaluate<axe.AxeResults>("axe.run({ resultTypes: ['violations'] })");
  return violations
    .filter(({ impact }) => impact === "serious" || impact === "critical")
    .flatMap(({ id, nodes }) => nodes.map(({ html, failureSummary }) => `${id}: ${html}\n${failureSummary}`));
}

/** Ways to find what a user would, on whichever page is current. */
export function finders(current: () => Page) {
  return {
    button: (name: string, within: Page | Locator = current()): Locator =>
      within.getByRole("button", { name, exact: true }),
    link: (name: string): Locator => current().getByRole("link", { name, exact: true }),
    card: (name: string): Locator => current().getByRole("article", { name }),
    sees: (text: string | RegExp, within = current().locator("body")): Promise<void> =>
      within.getByText(text).filter({ visible: true }).first().waitFor(),
    openTab: (name: string): Promise<void> =>
      current().getByRole("navigation", { name: "Environment" }).getByRole("link", { name }).click(),
    choose: async (menu: Locator, action: string): Promise<void> => {
      await menu.click();
      await current().getByRole("menuitem", { name: action }).click();
    },
    expectAccessible: async (): Promise<void> => expect(await seriousFindings(current())).toEqual([]),
  };
}

/** All that the page has fetched so far. */
export function transfers(page: Page): Promise<{ name: string; transferSize: number }[]> {
  return page.evaluate(async () => {
    await document.fonts.ready;
    const entries = ["navigation", "resource"].flatMap((type) => performance.getEntriesByType(type));
    return entries.map((entry) => entry.toJSON());
  });
}
