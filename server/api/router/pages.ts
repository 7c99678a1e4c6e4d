import type { ServerResponse } from "node:http";
import { html, raw } from "hono/html";

const STYLE =
  "html{color-scheme:light dark}body{font:16px/1.5 system-ui;max-width:38em;margin:22vh auto;padding:0 1em}p{white-space:pre-wrap}";

// Browsers ignore the first at an address with a `#`, which every backend page has before Odoo 18.
const RETRY =
  '<meta http-equiv="refresh" content="1"><script>if (location.hash) setTimeout(() => location.reload(), 1000)</script>';

export interface Page {
  status: number;
  title: string;
  advice: string;
  /** The advice is the message of an error. */
  isErrorText?: boolean;
  link?: { href: string; text: string };
  /** Makes the browser reload the page after a second. */
  retry?: boolean;
}

export function pageHtml({ title, advice, link, retry }: Page): string {
  return String(html`<!doctype html><html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">
${retry && raw(RETRY)}<title>${title}</title><style>${raw(STYLE)}</style></head>
<body><main><h1>${title}</h1><p>${advice}</p>${link && html`<p><a href="${link.href}">${link.text}</a></p>`}</main></body></html>`);
}

export function showPage(response: ServerResponse, page: Page, scriptTag = ""): void {
  if (response.headersSent) {
    response.destroy();
    return;
  }
  const headers = {
    "Content-Type": "text/html; charset=utf-8",
    "Cache-Control": "no-store",
    ...(page.retry && { "Retry-After": "1" }),
  };
  response.writeHead(page.status, headers).end(pageHtml(page) + scriptTag);
}

export function redirect(response: ServerResponse, location: string, cookies: string[] = []): void {
  response
    .writeHead(303, {
      Location: location,
      "Set-Cookie": cookies,
      "Cache-Control": "no-store",
      "Referrer-Policy": "no-referrer",
    })
    .end();
}
