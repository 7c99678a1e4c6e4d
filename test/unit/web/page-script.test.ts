import { createServer, get, type IncomingMessage, type OutgoingHttpHeaders, type RequestListener } from "node:http";
import { text } from "node:stream/consumers";
import { expect, onTestFinished, test } from "vitest";
import { opensTab, relayWithTag } from "../../../server/api/live-reload/page-script.ts";
import { LOOPBACK, listen } from "../../../server/support/ports.ts";

const PAGE = "<p>Café</p>";
const TAG = "<script></script>";

async function answerOf(listener: RequestListener): Promise<IncomingMessage> {
  const server = createServer(listener);
  onTestFinished(() => void server.close());
  const port = await listen(server, 0, LOOPBACK);
  return new Promise((resolve) => get({ host: LOOPBACK, port, agent: false }, resolve));
}

async function relayed(headers: OutgoingHttpHeaders, status = 200) {
  const original = await answerOf((_, response) =>
    response.writeHead(status, { "Content-Type": "text/html; charset=utf-8", ETag: '"1"', ...headers }).end(PAGE),
  );
  const answer = await answerOf((_, response) => void relayWithTag(original, response, TAG));
  return { body: await text(answer), etag: answer.headers.etag };
}

test.each([
  [{ "Content-Length": Buffer.byteLength(PAGE) }, 200],
  [{ "Transfer-Encoding": "chunked" }, 200],
  [{}, 500],
  [{ "Content-Security-Policy": "frame-ancestors 'self'" }, 200],
  [{ "Content-Security-Policy": "default-src 'none'; script-src 'self'; connect-src 'self'" }, 200],
])("a page with %j and the status %i gets the tag", async (headers, status) => {
  expect(await relayed(headers, status)).toEqual({ body: PAGE + TAG, etag: undefined });
});

test.each([
  [{ "Content-Type": "application/json" }, 200],
  [{ "Content-Type": "text/html; charset=UTF-16" }, 200],
  [{ "Content-Encoding": "gzip" }, 200],
  [{ "Content-Disposition": "attachment; filename=a.html" }, 200],
  [{ "Content-Security-Policy": "default-src 'none'" }, 200],
  [{ "Content-Security-Policy": ["img-src *", "script-src 'nonce-a'"] }, 200],
  [{ "Content-Security-Policy": "sandbox" }, 200],
  [{}, 206],
  [{}, 303],
])("an answer with %j and the status %i stays as it is", async (headers, status) => {
  expect(await relayed(headers, status)).toEqual({ body: PAGE, etag: '"1"' });
});

test.each([
  ["/odoo", true],
  ["/reports", true],
  ["/report/html/sale.report_saleorder/1", false],
  ["/fr_BE/report/html/sale.report_saleorder/1", false],
])("whether %s is a tab's own page: %s", (url, expected) => {
  expect(opensTab({ method: "GET", url, headers: { accept: "text/html" } } as IncomingMessage)).toBe(expected);
});
