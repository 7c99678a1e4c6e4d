import { readFile } from "node:fs/promises";
import type { IncomingMessage, ServerResponse } from "node:http";
import { pipeline } from "node:stream/promises";
import { packagePath } from "../../support/package.ts";
import { isNavigation } from "../router/navigation.ts";
import { SCRIPT_PATH, type WatchState } from "./protocol.ts";

/** A website puts the language before the path. */
const REPORT_PATH = /^(\/[a-z]{2,3}([_@-]\w+)?)?\/report\/(html|pdf|text|download)\b/;
/** Each list holds a directive, and then those that stand in for it. */
const NEEDED_DIRECTIVES = [
  ["script-src-elem", "script-src", "default-src"],
  ["connect-src", "default-src"],
];

export async function serveScript(response: ServerResponse): Promise<void> {
  const script = await readFile(packagePath("dist", "live-reload.js"));
  response.writeHead(200, { "Content-Type": "text/javascript; charset=utf-8", "Cache-Control": "no-cache" });
  response.end(script);
}

/** Tells the script what the page was made from. */
export function scriptTag({ version, lastApply }: WatchState, { method }: IncomingMessage): string {
  const data = `data-version="${version}" data-last-apply="${lastApply ?? ""}" data-method="${method}"`;
  return `<script async src="${SCRIPT_PATH}" ${data}></script>`;
}

/** Whether a browser asks for a tab's own page, and not for a frame, a report or data. */
export function opensTab({ method, url = "", headers }: IncomingMessage): boolean {
  if (headers["x-requested-with"] === "XMLHttpRequest") return false;
  return isNavigation(headers) && ["GET", "POST"].includes(method ?? "") && !REPORT_PATH.test(url);
}

/** Passes Odoo's answer on. The tag goes after a page's last byte, where browsers run it too, so nothing is buffered. */
export async function relayWithTag(answer: IncomingMessage, response: ServerResponse, tag: string): Promise<void> {
  const headers = { ...answer.headers };
  const suffix = takesScript(answer) ? tag : "";
  if (suffix) {
    if (headers["content-length"]) headers["content-length"] = String(Number(headers["content-length"]) + tag.length);
    // A stored copy would keep the script after the watch has ended.
    headers["cache-control"] = "no-store";
    delete headers.etag;
    delete headers["last-modified"];
  }
  response.writeHead(answer.statusCode ?? 502, answer.statusMessage, headers);
  await pipeline(async function* () {
    yield* answer;
    if (suffix) yield suffix;
  }, response);
}

function takesScript({ statusCode = 0, headers }: IncomingMessage): boolean {
  return (
    (statusCode === 200 || statusCode >= 400) &&
    /^text\/html\b(?!.*utf-(16|32))/i.test(headers["content-type"] ?? "") &&
    !headers["content-encoding"] &&
    !/^attachment/i.test(headers["content-disposition"] ?? "") &&
    String(headers["content-security-policy"] ?? "")
      .split(",")
      .every(allowsScript)
  );
}

/** A page's policy is never loosened. A page that would refuse the script does not get it. */
function allowsScript(policy: string): boolean {
  const directives = policy.split(";").map((directive) => directive.trim().toLowerCase().split(/\s+/));
  const find = (wanted: string): string[] | undefined => directives.find(([name]) => name === wanted);
  const allowsOwnHost = (names: string[]): boolean => {
    const sources = names.map(find).find(Boolean) ?? ["*"];
    return (sources.includes("'self'") || sources.includes("*")) && !sources.includes("'strict-dynamic'");
  };
  return !find("sandbox") && NEEDED_DIRECTIVES.every(allowsOwnHost);
}
