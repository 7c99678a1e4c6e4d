import type { IncomingHttpHeaders } from "node:http";

/** Whether a request is for a tab's own page. Sec-Fetch headers go to HTTPS and localhost only. */
export function isNavigation(headers: IncomingHttpHeaders): boolean {
  const { accept = "", "sec-fetch-dest": destination, "sec-fetch-mode": mode } = headers;
  // A page that Odoo's service worker fetches has lost its destination.
  const isUnknown = !destination || (destination === "empty" && (mode === "navigate" || mode === "same-origin"));
  return isUnknown ? accept.includes("text/html") : destination === "document";
}
