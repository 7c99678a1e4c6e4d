import type { IncomingMessage } from "node:http";
import { BACKGROUND_PATH } from "../../core/environments/state/background-requests.ts";

/**
 * - "page": a browser opening a page, which can be shown that the environment is waking.
 * - "background": a browser's own traffic, which wakes nothing.
 * - "client": anything else, which is held until it can be served.
 */
export function kindOfVisit({ headers, method, url = "" }: IncomingMessage): "page" | "background" | "client" {
  // Sec-Fetch headers go to HTTPS and localhost only.
  const fromBrowser = headers["sec-fetch-dest"] !== undefined || headers["user-agent"]?.startsWith("Mozilla/");
  const navigates = headers["sec-fetch-dest"]
    ? headers["sec-fetch-dest"] === "document"
    : headers.accept?.includes("text/html");
  if (headers.upgrade || headers["sec-purpose"] || (fromBrowser && (!navigates || BACKGROUND_PATH.test(url))))
    return "background";
  return navigates && method === "GET" ? "page" : "client";
}
