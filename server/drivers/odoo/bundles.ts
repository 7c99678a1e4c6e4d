import { MINUTE_MS } from "../../support/time.ts";
import { sendToOdoo } from "./http.ts";

const BUNDLE = /(?:src|href)="(\/web\/assets\/[^"]+)"/g;
const MARKED_LOGIN_PAGE = "/web/login?branchyard=bundles";
const TIMEOUT_MS = 5 * MINUTE_MS;

/** From Odoo 17 on, anyone may ask for these, and a wrong version leads to the present one. */
export const BACKEND_BUNDLES = ["web.assets_web.min.js", "web.assets_web.min.css", "web.assets_web_print.min.css"].map(
  (file) => `/web/assets/0/${file}`,
);

/** Returns the paths of the asset bundles that a page links to. */
export function bundlesIn(page: string): string[] {
  return [...page.matchAll(BUNDLE)].map(([, path = ""]) => path);
}

export async function loginBundles(address: string): Promise<string[]> {
  return bundlesIn(String((await sendToOdoo(address + MARKED_LOGIN_PAGE, { timeoutMs: TIMEOUT_MS }))?.body ?? ""));
}

/** Returns when Odoo has stored the bundle, or has refused. */
export async function compileBundle(address: string, path: string): Promise<void> {
  const request = { method: "HEAD", timeoutMs: TIMEOUT_MS };
  const location = (await sendToOdoo(address + path, request))?.headers.location;
  if (location) await sendToOdoo(address + new URL(location, address).pathname, request);
}

/** Whether a request in Odoo's log is one of those above. */
export function isBundleRequest(method: string, path: string): boolean {
  return path === MARKED_LOGIN_PAGE || (method === "HEAD" && path.startsWith("/web/assets/"));
}
